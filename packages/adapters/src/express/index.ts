import {
  answerIngest,
  createMiddleware,
  fromNodeRequest,
  type MiddlewareLogger,
  type MiddlewareOptions,
  pathOfNodeRequest,
  type RequestLogger,
  runWithNodeRequest,
  watchNodeResponse,
  writeNodeReply,
} from '@wideline/core/toolkit'
import type { ErrorRequestHandler, Request, RequestHandler } from 'express'
import { trackRoute } from './route.ts'

export { useLogger } from '@wideline/core/toolkit'

declare global {
  namespace Express {
    interface Request {
      log: RequestLogger
    }
    interface Locals {
      logger: RequestLogger
    }
  }
}

const LOGGED: unique symbol = Symbol.for('wideline.request')
type LoggedRequest = Request & { [LOGGED]?: MiddlewareLogger }
type Router = { stack: { handle: unknown }[] }

const recordError: ErrorRequestHandler = (error, req: LoggedRequest, _res, next) => {
  req[LOGGED]?.captureError(error)
  next(error)
}

/**
 * Puts errors on the event before your own error handler answers them.
 *
 * @example
 * app.use(captureErrors(), (error, req, res, next) => res.status(500).json(parseError(error)))
 */
export function captureErrors(): ErrorRequestHandler {
  return recordError
}

/** Express's own handler has no hook, so a pass-through goes last in the app, just before it. */
function captureUnhandledErrors({ app }: Request): void {
  // Express 4 throws when `router` is read, and 5 has no `_router`.
  const { stack } =
    (app as { _router?: Router } | undefined)?._router ?? (app?.router as Router) ?? {}
  if (stack && stack.at(-1)?.handle !== recordError) app.use(recordError)
}

/**
 * One wide event for each request, for Express 4 and 5. Put it first.
 *
 * @example
 * app.use(withLogger())
 * app.get('/cart', (req, res) => {
 *   req.log.set({ items: 2 })
 *   res.json(cart)
 * })
 */
export function withLogger(options?: MiddlewareOptions): RequestHandler {
  const middleware = createMiddleware(options)
  return (req: LoggedRequest, res, next) => {
    const path = pathOfNodeRequest(req)
    if (middleware.ingest?.matches(path)) {
      answerIngest(middleware, fromNodeRequest(req, req.ip))
        .then((reply) => writeNodeReply(res, reply))
        .catch(next)
      return
    }
    // Mounted twice, as on an app and its router, it is still one request and one event.
    if (req[LOGGED]?.skipped === false) return next()

    const request = middleware.start({ method: req.method, path, headers: req.headers })
    req[LOGGED] = request
    req.log = request.logger
    if (res.locals) res.locals.logger = request.logger
    if (!request.skipped) {
      captureUnhandledErrors(req)
      watchNodeResponse(request, req, res, trackRoute(req))
    }
    runWithNodeRequest(request.logger, req, next)
  }
}
