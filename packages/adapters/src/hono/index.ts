import { scopeOf, storage } from '@wideline/core/internal'
import {
  answerIngest,
  createMiddleware,
  type MiddlewareLogger,
  type MiddlewareOptions,
  pathOfNodeRequest,
  pathOfUrl,
  type RequestLogger,
  toWebResponse,
  watchAbort,
  watchNodeResponse,
  watchWebResponse,
} from '@wideline/core/toolkit'
import type { Context, MiddlewareHandler, Next } from 'hono'
import { ingestRequestOf, nodeBindingsOf, waitUntilOf } from './platform.ts'

export { useLogger } from '@wideline/core/toolkit'

/** Types `c.get('log')`: `new Hono<LoggerVariables>()`, or as part of your own `Variables`. */
export interface LoggerVariables<Shape extends object = Record<string, unknown>> {
  Variables: { log: RequestLogger<Shape> }
  log: RequestLogger<Shape>
}

/** The handler that answered, or the one that a middleware answered for. */
function routeOf({ req }: Context): string | undefined {
  return req.matchedRoutes.find(
    ({ method, handler }, index) =>
      index >= req.routeIndex && (method !== 'ALL' || handler.length < 2),
  )?.path
}

function runHandlers(request: MiddlewareLogger, c: Context, next: Next): Promise<void> {
  c.set('log', request.logger)
  return storage.run(request.logger, next).then(
    () => c.error && request.captureError(c.error),
    (error) => {
      request.captureError(error)
      throw error
    },
  )
}

async function runWithWebResponse(
  request: MiddlewareLogger,
  c: Context,
  next: Next,
): Promise<void> {
  const { method, signal } = c.req.raw
  const stopWatching = watchAbort(request, signal)
  try {
    await runHandlers(request, c, next).finally(stopWatching)
  } catch (error) {
    void request.finish({ status: 500, route: routeOf(c) })
    throw error
  }
  // Hono is about to fail a handler that returned nothing; reading `c.res` would hide that.
  if (!c.finalized) return void request.finish({ status: 500, route: routeOf(c) })
  const response = await watchWebResponse(request, c.res, { method, signal, route: routeOf(c) })
  if (response === c.res) return
  // Unset first, or Hono merges the old response's headers into a further copy.
  c.res = undefined
  c.res = response
}

/**
 * One wide event for each request, on any runtime that Hono runs on. Put it first.
 *
 * @example
 * const app = new Hono<LoggerVariables>().use(withLogger())
 * app.get('/cart', (c) => {
 *   c.get('log').set({ items: 2 })
 *   return c.json(cart)
 * })
 */
export function withLogger(
  options?: MiddlewareOptions,
): MiddlewareHandler<{ Variables: { log: RequestLogger } }> {
  const middleware = createMiddleware(options)
  return (c, next) => {
    // On Node, its own objects are used, so that Hono's lazy Request and Response stay unbuilt.
    const node = nodeBindingsOf(c)
    const path = node ? pathOfNodeRequest(node.incoming) : pathOfUrl(c.req.url)
    if (middleware.ingest?.matches(path)) {
      return answerIngest(middleware, ingestRequestOf(c)).then(toWebResponse)
    }
    // Mounted twice, as on an app and a sub-app, it is still one request and one event.
    if (scopeOf(c.get('log'))) return next()

    const request = middleware.start({
      method: c.req.method,
      path,
      headers: node ? node.incoming.headers : c.req.raw.headers,
      waitUntil: node ? undefined : waitUntilOf(c),
    })
    if (request.skipped) return runHandlers(request, c, next)
    if (!node) return runWithWebResponse(request, c, next)
    watchNodeResponse(request, node.incoming, node.outgoing, () => routeOf(c))
    return runHandlers(request, c, next)
  }
}
