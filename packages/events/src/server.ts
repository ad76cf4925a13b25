export type { Event, EventConfig, Logger, LogPayload } from './options.ts'
export { createLogger, type ServerLogger, type ServerLoggerOptions } from './server-logger.ts'
export { takeEvery } from './stream.ts'
