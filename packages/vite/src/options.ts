import {
  aBoolean,
  anObject,
  aString,
  checkOptions,
  isLevel,
  isRecord,
  LEVELS,
  type LogLevel,
  oneOf,
  type RedactConfig,
} from '@wideline/core/portable'

export interface WidelineViteOptions {
  /** Initialises the logger with this service, on the server and in the browser. */
  service?: string
  /** Makes `log`, `parseError` and `createWidelineError` global. `dts` is where their types go. */
  autoImports?: boolean | { dts?: string | false }
  /** The levels whose `log` calls production builds leave out. Default `['debug']`. */
  strip?: readonly LogLevel[]
  /** Adds `sourceLocation: 'src/cart.ts:12'` to each `log` call. `dev`: not in production builds. */
  sourceLocation?: boolean | 'dev'
  /** Sets up the browser's `log`. */
  client?: {
    transport?: { enabled?: boolean; endpoint?: string }
    service?: string
    minLevel?: LogLevel
    console?: boolean
    appVersion?: string
    redact?: boolean | RedactConfig
  }
}

export function checkViteOptions(options: WidelineViteOptions): void {
  checkOptions(options, {
    service: aString,
    autoImports: ['true, false or { dts }', (it) => typeof it === 'boolean' || isRecord(it)],
    strip: [`a list out of ${LEVELS.join(', ')}`, (it) => Array.isArray(it) && it.every(isLevel)],
    sourceLocation: oneOf(true, false, 'dev'),
    client: anObject,
  })
  const transport = options.client?.transport ?? {}
  checkOptions(transport, { enabled: aBoolean, endpoint: aString }, 'client.transport')
}
