import { aBoolean, aFunction, aLevel, anObject, aString, checkOptions, oneOf } from './check.ts'
import type { LogLevel } from './level.ts'
import { resetReports } from './report.ts'
import { compileHooks, type HookOptions, type Hooks } from './road/hooks.ts'
import { compileSampling, type Sampling, type SamplingConfig } from './road/sampling.ts'
import { getProcess, isWorkers, readEnv } from './runtime.ts'
import { compileRedaction } from './sanitize/redaction.ts'
import { processWide } from './state.ts'

export interface LoggerConfig extends Pick<HookOptions, 'drain' | 'enrich' | 'keep' | 'redact'> {
  env?: { service?: string; environment?: string; version?: string }
  /** Short for `env.service`. Default `app`. */
  service?: string
  /** `false` turns all logging off. */
  enabled?: boolean
  /** A readable tree instead of one JSON line per event. The default outside production. */
  pretty?: boolean
  /** Stops the console only; drains still get every event. */
  silent?: boolean
  /** `stdout` where there is one, otherwise the `console` method of the level. */
  output?: 'stdout' | 'console'
  /** Applies to `log`, not to request events. Default `debug`. */
  minLevel?: LogLevel
  sampling?: SamplingConfig
  /** The time in epoch milliseconds, like `Date.now`. */
  clock?: () => number
  createId?: () => string
}

export interface Config {
  service: string
  environment: string
  version: string | undefined
  enabled: boolean
  pretty: boolean
  colors: boolean
  silent: boolean
  output: 'stdout' | 'console'
  minLevel: LogLevel
  sampling: Sampling
  hooks: Hooks
  clock: (() => number) | undefined
  createId: (() => string) | undefined
}

const current = processWide<{ config?: Config }>('config', () => ({}))

function checkConfig(options: LoggerConfig): void {
  checkOptions(options, {
    env: anObject,
    service: aString,
    enabled: aBoolean,
    pretty: aBoolean,
    silent: aBoolean,
    output: oneOf('stdout', 'console'),
    minLevel: aLevel,
    clock: aFunction,
    createId: aFunction,
  })
  const names = { service: aString, environment: aString, version: aString }
  checkOptions(options.env ?? {}, names, 'env')
}

/** Whether text written to `stream` should be coloured, by the NO_COLOR and FORCE_COLOR customs. */
export function wantsColors(stream: { isTTY?: boolean } | undefined): boolean {
  if (readEnv('NO_COLOR')) return false
  const forced = readEnv('FORCE_COLOR')
  return forced ? forced !== '0' : stream?.isTTY === true
}

function compileConfig(options: LoggerConfig): Config {
  checkConfig(options)
  const stdout = isWorkers() ? undefined : getProcess()?.stdout
  const nodeEnv = readEnv('NODE_ENV')
  const environment = options.env?.environment ?? nodeEnv ?? (stdout ? 'development' : 'production')
  const { drain, enrich, keep, redact } = options
  const defaultRedaction = compileRedaction({ builtins: nodeEnv !== 'development' })
  return {
    service: options.env?.service ?? options.service ?? 'app',
    environment,
    version: options.env?.version,
    enabled: options.enabled ?? true,
    pretty: options.pretty ?? (environment !== 'production' && nodeEnv !== 'production'),
    colors: wantsColors(stdout),
    silent: options.silent ?? false,
    output: stdout ? (options.output ?? 'stdout') : 'console',
    minLevel: options.minLevel ?? 'debug',
    sampling: compileSampling(options.sampling ?? {}),
    hooks: { redaction: defaultRedaction, ...compileHooks({ drain, enrich, keep, redact }) },
    clock: options.clock,
    createId: options.createId,
  }
}

/**
 * Configures logging for the whole process, replacing any earlier call. Everything works without it.
 *
 * @example
 * initLogger({ service: 'shop', sampling: { rates: { info: 10 }, keep: [{ duration: 1000 }] } })
 */
export function initLogger(options: LoggerConfig = {}): void {
  current.config = compileConfig(options)
  resetReports()
}

export function getConfig(): Config {
  current.config ??= compileConfig({})
  return current.config
}
