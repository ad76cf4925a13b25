// Bundlers never get here: the package's `exports` hand them the client or the server alone.
import { type ClientLoggerOptions, createLogger as createClientLogger } from '@wideline/client'
import type { Logger } from '@wideline/events'
import {
  createLogger as createServerLogger,
  type ServerLoggerOptions,
} from '@wideline/events/server'

export {
  type Event,
  type EventConfig,
  type Logger,
  type LogPayload,
  takeEvery,
} from '@wideline/events'

export interface LoggerOptions extends Omit<ClientLoggerOptions, 'endpoint'> {
  /** In a browser, the ingest route's URL. On a server, `console` or a function. */
  endpoint?: string | ServerLoggerOptions['endpoint']
}

/**
 * The browser's logger in a browser, and the server's anywhere else.
 *
 * @example
 * export const logger = createLogger({ events$ })
 */
export function createLogger(options: LoggerOptions = {}): Logger {
  if (globalThis.document) return createClientLogger(options as ClientLoggerOptions)
  // Shared code names the browser's route, which means nothing here.
  const endpoint = typeof options?.endpoint === 'string' ? 'console' : options?.endpoint
  return createServerLogger({ ...options, endpoint })
}
