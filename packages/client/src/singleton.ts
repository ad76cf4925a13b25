import {
  aBoolean,
  aLevel,
  aString,
  checkOptions,
  compileRedaction,
  consoleMethodFor,
  escapeControls,
  isAtLeast,
  type LogLevel,
  type LogMethod,
  type Redaction,
  readLogCall,
  sanitize,
} from '@wideline/core/portable'
import { cleanPayload, type Event, type LogPayload, logActionOf, rooted } from '@wideline/events'
import { type ClientLogger, createLogger, IDS, type Traceable } from './logger.ts'
import type { ClientLoggerOptions } from './options.ts'
import { attempt } from './storage.ts'

export interface LogOptions extends ClientLoggerOptions {
  /** Default `debug`. */
  minLevel?: LogLevel
  /** Labels console output. The server decides an event's service. */
  service?: string
  /** Whether to print to the browser's console. Default: in development. */
  console?: boolean
  /** `false` sends and stores nothing. */
  transport?: boolean
}

interface Singleton {
  options: LogOptions
  redaction: Redaction
  logger: ClientLogger | undefined
}

let current: Singleton | undefined
let identity: object | undefined

// Identities must not be shared between the users whose pages one server renders.
const isBrowser = (): boolean => !!(globalThis.window ?? globalThis.location)

function isDevelopment(): boolean {
  try {
    // Spelled out, for bundlers to replace.
    return process.env.NODE_ENV !== 'production'
  } catch {
    return /^(localhost|127\.0\.0\.1)$/.test(globalThis.location?.hostname)
  }
}

/**
 * Configures `log`, replacing any earlier call. Without it, `log` posts to `/api/events`.
 *
 * @example
 * initLog({ service: 'shop', minLevel: 'info' })
 */
export function initLog(options: LogOptions = {}): void {
  checkOptions(options, {
    minLevel: aLevel,
    service: aString,
    console: aBoolean,
    transport: aBoolean,
  })
  const level = options.minLevel ?? options.level ?? 'debug'
  const redaction = compileRedaction(rooted(options.redact ?? true))
  const logger = options.transport === false ? undefined : createLogger({ ...options, level })
  current?.logger?.dispose()
  current = { options: { ...options, level }, redaction, logger }
}

function singleton(): Singleton {
  if (!current) initLog()
  return current as Singleton
}

function print(
  action: Event<LogPayload>,
  level: LogLevel,
  { options, redaction }: Singleton,
): void {
  const rule = options.events?.log ?? {}
  const payload = cleanPayload({ ...action, level, rule, stamp: undefined }, options)
  const {
    timestamp: _time,
    logLevel: _level,
    tag,
    message,
    ...details
  } = (sanitize({ payload }, redaction) as { payload: LogPayload }).payload
  const text = escapeControls(
    [`[${options.service ?? 'app'}]`, tag, message].filter(Boolean).join(' '),
  )
  // The text is no format string, or a `%c` in it would restyle what follows.
  console[consoleMethodFor(level)](
    '%s',
    text,
    ...(Object.keys(details).length > 0 ? [details] : []),
  )
}

/** For steps that the event can do without. The logger meets the same fault, and reports it. */
function quietly(step: () => void): void {
  void attempt(step)
}

function methodFor(level: LogLevel): LogMethod {
  return (...args: unknown[]) => {
    const state = singleton()
    const { options, logger } = state
    if (!isAtLeast(level, options.level as LogLevel)) return
    const action = logActionOf(level, args, Date.now())
    const payload = action.payload as LogPayload
    quietly(() => {
      if (options.clock) payload.timestamp = options.clock()
      // Further objects, such as the Vite plugin's `sourceLocation`, join the context.
      const more = readLogCall(args).objects.slice(payload.props ? 2 : 1)
      if (identity || more[0])
        payload.context = Object.assign({}, identity, payload.context, ...more)
    })
    logger?.dispatch(action)
    if (options.console ?? (isBrowser() && isDevelopment()))
      quietly(() => print(action, level, state))
  }
}

export type BrowserLog = Record<LogLevel, LogMethod> &
  Pick<ClientLogger, 'dispatch' | 'flush' | 'refreshConsent'>

/**
 * The browser's logger, with the call forms of the server's `log`.
 *
 * @example
 * log.info({ action: 'checkout' })
 * log.error(error)
 */
export const log: BrowserLog = /* @__PURE__ */ (() => ({
  debug: methodFor('debug'),
  info: methodFor('info'),
  warn: methodFor('warn'),
  error: methodFor('error'),
  fatal: methodFor('fatal'),
  dispatch: (event: Event) => singleton().logger?.dispatch(event),
  flush: async () => singleton().logger?.flush(),
  refreshConsent: async () => singleton().logger?.refreshConsent(),
  [IDS]: async () => (singleton().logger as Traceable | undefined)?.[IDS]?.(),
}))()

/**
 * Merges these fields into the `context` of later `log` calls. It does nothing on a server.
 *
 * @example
 * setIdentity({ userId: user.id })
 */
export function setIdentity(fields: object): void {
  if (isBrowser()) identity = { ...fields }
}

/**
 * Undoes `setIdentity`.
 *
 * @example
 * clearIdentity()
 */
export function clearIdentity(): void {
  identity = undefined
}
