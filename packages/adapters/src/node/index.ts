import type { IncomingMessage, ServerResponse } from 'node:http'
import { endRequest, joinRequest, onProcess, scopeOf } from '@wideline/core/internal'
import { isThenable } from '@wideline/core/portable'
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

export { useLogger } from '@wideline/core/toolkit'

export interface LoggedRequest extends IncomingMessage {
  log: RequestLogger
}

/** Requests whose handler threw, until their response closes. */
const failed = new Set<MiddlewareLogger>()

function emitFailed(): void {
  for (const { logger } of failed) endRequest(scopeOf(logger), { status: 500 })
}

/** Node has no error handler: unless the app catches the error, the process is about to end. */
function recordFailure(request: MiddlewareLogger, res: ServerResponse, error: unknown): never {
  request.captureError(error)
  if (scopeOf(request.logger)?.isClosed === false) {
    failed.add(request)
    res.once('close', () => failed.delete(request))
    onProcess('exit', emitFailed)
  }
  throw error
}

/**
 * One wide event for each request to a plain Node server. What the handler throws goes on the
 * event and is then thrown on.
 *
 * @example
 * createServer(withLogger((req, res) => {
 *   req.log.set({ items: 2 })
 *   res.end('ok')
 * }))
 */
export function withLogger<Result>(
  handler: (req: LoggedRequest, res: ServerResponse) => Result,
  options?: MiddlewareOptions,
): (req: IncomingMessage, res: ServerResponse) => Result | Promise<void> {
  const middleware = createMiddleware(options)
  return (req, res) => {
    const path = pathOfNodeRequest(req)
    if (middleware.ingest?.matches(path)) {
      return answerIngest(middleware, fromNodeRequest(req)).then((reply) =>
        writeNodeReply(res, reply),
      )
    }
    const details = { method: req.method ?? 'GET', path, headers: req.headers }
    const joined = joinRequest(details)
    const request = joined ?? middleware.start(details)
    if (!joined) watchNodeResponse(request, req, res)
    const logged = req as LoggedRequest
    logged.log = request.logger
    const fail = (error: unknown): never => recordFailure(request, res, error)
    try {
      const result = runWithNodeRequest(request.logger, req, () => handler(logged, res))
      return isThenable(result) ? (result.then(undefined, fail) as Result) : result
    } catch (error) {
      return fail(error)
    }
  }
}
