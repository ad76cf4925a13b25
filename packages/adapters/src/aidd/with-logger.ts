import { createId } from '@paralleldrive/cuid2'
import {
  answerWithin,
  createIdleLogger,
  getConfig,
  type HookLayer,
  newId,
  plainId,
  readHeader,
  scopeOf,
} from '@wideline/core/internal'
import { invalidOption, isFunction } from '@wideline/core/portable'
import {
  answerIngest,
  createMiddleware,
  fromNodeRequest,
  type Ingest,
  type MiddlewareLogger,
  type MiddlewareOptions,
  pathOfNodeRequest,
  type RequestLogger,
  watchNodeResponse,
  writeNodeReply,
} from '@wideline/core/toolkit'
import { LOGGED, type LoggedResponse, type LoggerLocals, partsOf, type Step } from './context.ts'
import { isSent, watchMock } from './mock-response.ts'

/** The hooks of the logger before an ingest step, which apply even if that path is not logged. */
const layers = new WeakMap<object, HookLayer>()

function echoId(res: LoggedResponse, requestId: string): void {
  if (!res.headersSent && plainId(requestId)) res.setHeader?.('x-request-id', requestId)
}

/** aidd's `withRequestId` overwrites the id if it comes later; the event and the header follow it. */
function followRequestId(res: LoggedResponse, request: MiddlewareLogger, initial: string): void {
  let current = initial
  Object.defineProperty(res.locals, 'requestId', {
    configurable: true,
    enumerable: true,
    get: () => current,
    set(requestId: string) {
      current = requestId
      const scope = scopeOf(request.logger)
      if (!scope || scope.isClosed) return
      scope.fields.requestId = requestId
      if (scope.origin.request) scope.origin.request.requestId = requestId
      echoId(res, requestId)
    },
  })
  ;(res.locals as { requestId: string }).requestId = initial
}

/**
 * `withLogger` with options.
 *
 * @example
 * createRoute(createWithLogger({ drain }), handler)
 */
export function createWithLogger(options?: MiddlewareOptions): Step {
  const middleware = createMiddleware(options)
  return async (context) => {
    const { req, res } = partsOf(context)
    if (res[LOGGED]?.skipped === false) return context
    const path = pathOfNodeRequest(req)
    res.locals ??= {}
    if (middleware.ingest?.matches(path)) {
      writeNodeReply(res, await answerIngest(middleware, fromNodeRequest(req, req.ip)))
      Object.assign(res.locals, localsOf(createIdleLogger()))
      return context
    }
    const { headers } = req
    const requestId =
      res.locals.requestId ??
      plainId(readHeader(headers, 'x-request-id')) ??
      (getConfig().createId ? newId(getConfig()) : createId())
    const request = middleware.start({ method: req.method ?? 'GET', path, headers, requestId })
    res[LOGGED] = request
    layers.set(res, middleware.layer)
    Object.assign(res.locals, localsOf(request.logger))
    if (!watchMock(res)) watchNodeResponse(request, req, res)
    followRequestId(res, request, requestId)
    return context
  }
}

function localsOf(logger: RequestLogger): Omit<LoggerLocals, 'requestId'> {
  return { logger, log: (data) => logger.info(data) }
}

/**
 * One wide event for each request. Sets `response.locals.logger`, `.log` and `.requestId`.
 *
 * @example
 * export default createRoute(withLogger, withCSRF, handler)
 */
export const withLogger: Step = /* @__PURE__ */ createWithLogger()

/**
 * The ingest route, as the last step of a route of its own.
 *
 * @example
 * export default createRoute(withLogger, createWithIngest(createIngest()))
 */
export function createWithIngest(ingest: Ingest): Step {
  if (!isFunction(ingest?.handle)) throw invalidOption('ingest', 'the result of createIngest()')
  return async (context) => {
    const { req, res } = partsOf(context)
    // aidd's own createRoute goes on after an earlier step has refused the request.
    if (isSent(res)) return context
    const request = { ...fromNodeRequest(req, req.ip), layer: layers.get(res) }
    writeNodeReply(res, await answerWithin(ingest, request, scopeOf(res[LOGGED]?.logger)))
    return context
  }
}
