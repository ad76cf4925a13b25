import { type IngestReply, type IngestRequest, reportHookError } from '@wideline/core/internal'
import { aFunction, aPositiveNumber, checkOptions } from '@wideline/core/portable'
import { extractSafeHeaders } from '@wideline/core/toolkit'
import { refusal } from './reply.ts'
import type { IngestStore } from './store.ts'

export interface RateLimit {
  /** Requests per window. Default 1,000. */
  limit?: number
  /** Default 1,000. */
  windowMs?: number
  /** Whom to count. Default: the client's address. `headers` holds no credentials or cookies. */
  key?: (client: { address?: string; headers: Record<string, string> }) => string | undefined
}

export type RateLimiter = (request: IngestRequest) => Promise<IngestReply | undefined>

const MAX_KEY_LENGTH = 255

function keyOf({ address, headers }: IngestRequest, key: RateLimit['key']): string {
  let chosen: string | undefined
  try {
    chosen = key?.({ address, headers: extractSafeHeaders(headers) })
  } catch (error) {
    reportHookError('rateLimit.key', error)
  }
  return String(chosen ?? address ?? 'unknown').slice(0, MAX_KEY_LENGTH)
}

export function createRateLimiter(options: RateLimit, store: IngestStore): RateLimiter {
  const expectations = { limit: aPositiveNumber, windowMs: aPositiveNumber, key: aFunction }
  checkOptions(options, expectations, 'rateLimit')
  const { limit = 1000, windowMs = 1000, key } = options
  const retryAfter = { 'retry-after': String(Math.ceil(windowMs / 1000)) }
  return async (request) =>
    (await store.hit(keyOf(request, key), windowMs)) > limit
      ? refusal(429, `Too many requests; the rate limit is ${limit} in ${windowMs} ms`, retryAfter)
      : undefined
}
