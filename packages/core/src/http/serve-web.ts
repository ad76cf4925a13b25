import type { IncomingMessage, ServerResponse } from 'node:http'
import type { WaitUntil } from '../road/flush.ts'
import { scopeOf, storage } from '../scope/storage.ts'
import type { Middleware, MiddlewareLogger } from './middleware.ts'
import { joinRequest, startRequest } from './nesting.ts'
import { runWithNodeRequest, watchNodeResponse } from './node-response.ts'
import { endRequest } from './outcome.ts'
import {
  answerIngest,
  fromWebRequest,
  pathOfNodeRequest,
  pathOfUrl,
  toWebResponse,
} from './serve-ingest.ts'
import { watchAbort, watchWebResponse } from './web-response.ts'

/** What a framework or runtime knows about a request, beyond the Request itself. */
export interface WebPlatform {
  /** The client's address. Only asked for by the ingest route. */
  address?: () => string | undefined
  waitUntil?: WaitUntil
  /** In place of the `x-request-id` header. */
  requestId?: string
  /** The route's template. Asked for once the handler has run. */
  route?: () => string | undefined
  /** The Node objects under the Request. With them, the Response is passed on untouched. */
  node?: { req: IncomingMessage; res: ServerResponse }
  /** The status that a thrown value stands for, if it is a redirect or the like and no error. */
  statusOfSignal?: (thrown: unknown) => number | undefined
}

type Respond<Result> = (request: MiddlewareLogger) => Result | Promise<Result>

async function respondWithin<Result>(
  request: MiddlewareLogger,
  respond: Respond<Result>,
  { node, statusOfSignal }: WebPlatform,
): Promise<Result> {
  const run = (): Result | Promise<Result> => respond(request)
  try {
    return await (node
      ? runWithNodeRequest(request.logger, node.req, run)
      : storage.run(request.logger, run))
  } catch (thrown) {
    if (statusOfSignal?.(thrown) === undefined) request.captureError(thrown)
    throw thrown
  }
}

async function respondAndWatch<Result>(
  request: MiddlewareLogger,
  { method, signal, headers }: Request,
  respond: Respond<Result>,
  platform: WebPlatform,
): Promise<Result | Response> {
  const end = (status: number): void =>
    endRequest(scopeOf(request.logger), { status, route: platform.route?.() })
  // Read now: Deno and Bun close a request once it is upgraded.
  const isUpgrade = headers.has('upgrade')
  const stopWatching = watchAbort(request, signal)
  let result: Result
  try {
    result = await respondWithin(request, respond, platform).finally(stopWatching)
  } catch (thrown) {
    end(platform.statusOfSignal?.(thrown) ?? 500)
    throw thrown
  }
  if (typeof (result as Response | undefined)?.headers?.get === 'function') {
    const route = platform.route?.()
    return watchWebResponse(request, result as Response, { method, signal, route })
  }
  // A server that took the socket over wants no Response; any other fails without one.
  end(isUpgrade ? 101 : 500)
  return result
}

/**
 * All that a Request-to-Response adapter does: serves ingest, runs `respond` with `useLogger()`
 * working, and emits the event when the body has ended or the client has left.
 *
 * @example
 * const handle = (request) => serveWebRequest(middleware, request, () => app.fetch(request))
 */
export function serveWebRequest<Result>(
  middleware: Middleware,
  webRequest: Request,
  respond: Respond<Result>,
  platform: WebPlatform = {},
): Promise<Result | Response> {
  const { node, waitUntil, requestId } = platform
  const path = node ? pathOfNodeRequest(node.req) : pathOfUrl(webRequest.url)
  if (middleware.ingest?.matches(path)) {
    const options = { address: platform.address?.(), waitUntil }
    return answerIngest(middleware, fromWebRequest(webRequest, options)).then(toWebResponse)
  }
  const headers = node ? node.req.headers : webRequest.headers
  const details = { method: webRequest.method, path, headers, waitUntil, requestId }
  const joined = joinRequest(details)
  const request = joined ?? startRequest(middleware, details)
  if (!joined && !request.skipped) {
    if (!node) return respondAndWatch(request, webRequest, respond, platform)
    watchNodeResponse(request, node.req, node.res, platform.route)
  }
  return respondWithin(request, respond, platform)
}
