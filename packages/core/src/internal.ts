// For the other packages, not for users: the road itself and the state around it.
export { configureFrom, getConfig, wantsColors } from './config.ts'
export { configureFramework, type FrameworkOptions } from './framework-config.ts'
export { type HeaderSource, headersForHooks, readHeader } from './http/headers.ts'
export type * from './http/ingest-contract.ts'
export { plainId } from './http/middleware.ts'
export { joinRequest, startRequest } from './http/nesting.ts'
export { captureError, endRequest } from './http/outcome.ts'
export { fromParsed } from './http/read-body.ts'
export { answerWithin } from './http/serve-ingest.ts'
export { flushStdout } from './output/stdout.ts'
export { report, reportDropped, reportHookError } from './report.ts'
export { isRefusable, markBuffered } from './road/deliver.ts'
export { isExiting, onProcess } from './road/exit.ts'
export {
  beginWork,
  DRAIN_TIMEOUT_MS,
  type EventBuffer,
  holdPlatform,
  trackBuffer,
  untrackBuffer,
  type WaitUntil,
} from './road/flush.ts'
export { type HookLayer, type HookOptions, layerHooks, PRINT } from './road/hooks.ts'
export { type Origin, type Shipment, send } from './road/road.ts'
export { mergeFields } from './scope/merge.ts'
export { createIdleLogger } from './scope/request-logger.ts'
export { discardScope } from './scope/scope.ts'
export { currentScope, SCOPE, scopeOf, storage } from './scope/storage.ts'
export { newId, now } from './stamps.ts'
export { processWide } from './state.ts'
export { counters } from './stats.ts'
export { toSource } from './to-source.ts'
