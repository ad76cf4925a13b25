import { createMiddleware, type MiddlewareOptions, serveWebRequest } from '@wideline/core/toolkit'
import { platformOf } from './platform.ts'

export { useLogger } from '@wideline/core/toolkit'

/**
 * One wide event for each call of a Request-to-Response handler, as on Bun and Deno. Further
 * arguments reach the handler as they are, and what it throws is thrown on.
 *
 * @example
 * Bun.serve({
 *   fetch: withLogger(() => {
 *     useLogger().set({ items: 2 })
 *     return Response.json(cart)
 *   }),
 * })
 */
export function withLogger<Args extends unknown[], Result extends Response | undefined>(
  handler: (request: Request, ...args: Args) => Result | Promise<Result>,
  options?: MiddlewareOptions,
): (request: Request, ...args: Args) => Promise<Result | Response> {
  const middleware = createMiddleware(options)
  return function (this: unknown, request, ...args) {
    const respond = (): Result | Promise<Result> => handler.call(this, request, ...args)
    return serveWebRequest(middleware, request, respond, platformOf(request, args))
  }
}
