import type { IncomingMessage, ServerResponse } from 'node:http'
import type { MiddlewareLogger, RequestLogger } from '@wideline/core/toolkit'

/** What `withLogger` puts on `response.locals`. */
export interface LoggerLocals {
  logger: RequestLogger
  /** Adds `data` to the event, with its `message` as a line. */
  log: (data: object | string) => void
  requestId: string
}

export interface RouteContext {
  request: object
  response: object
}

/** A step of an aidd route. */
export type Step = <Context extends RouteContext>(context: Context) => Promise<Context>

export const LOGGED: unique symbol = Symbol.for('wideline.request')

/** A Node or Express response, or a mock that has only a part of one. */
export type LoggedResponse = ServerResponse & {
  locals?: Partial<LoggerLocals>
  status?: (code: number) => unknown
  json?: (body: unknown) => unknown
  [LOGGED]?: MiddlewareLogger
}

export function partsOf(context: RouteContext): {
  req: IncomingMessage & { ip?: string }
  res: LoggedResponse
} {
  return { req: context.request as IncomingMessage, res: context.response as LoggedResponse }
}
