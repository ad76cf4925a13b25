// What Hono's context tells about the runtime under it.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { fromParsed, type IngestRequest, type WaitUntil } from '@wideline/core/internal'
import { fromWebRequest } from '@wideline/core/toolkit'
import type { Context } from 'hono'

export interface NodeBindings {
  incoming: IncomingMessage
  outgoing: ServerResponse
}

export function nodeBindingsOf({ env }: Context): NodeBindings | undefined {
  return env?.incoming && env.outgoing?.on ? env : undefined
}

export function waitUntilOf(c: Context): WaitUntil | undefined {
  try {
    const { executionCtx } = c
    return executionCtx.waitUntil?.bind(executionCtx)
  } catch {
    // Hono's getter throws on runtimes that have no execution context.
    return undefined
  }
}

/** From Node, Deno, Bun or Cloudflare, never from a header that the client could have written. */
function addressOf({ env, req }: Context): string | undefined {
  return (
    env?.incoming?.socket?.remoteAddress ??
    env?.remoteAddr?.hostname ??
    env?.requestIP?.(req.raw)?.address ??
    ('cf' in req.raw ? req.header('cf-connecting-ip') : undefined)
  )
}

export function ingestRequestOf(c: Context): IngestRequest {
  const request = fromWebRequest(c.req.raw, { address: addressOf(c), waitUntil: waitUntilOf(c) })
  // Earlier middleware has read the body, and Hono has kept it.
  const wasRead = Object.keys(c.req.bodyCache).length > 0
  return wasRead ? { ...request, readBody: () => c.req.text().then(fromParsed) } : request
}
