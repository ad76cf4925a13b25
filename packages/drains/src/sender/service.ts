import type { WideEvent } from '@wideline/core'

/** The options that every service's drain takes. */
export interface SenderOptions {
  /** For one call of the drain, however many requests it needs. Default 8,000. */
  timeoutMs?: number
  /** Default: the global `fetch`. */
  fetch?: typeof fetch
}

/** One event, as the service takes it. */
export interface Entry {
  event: WideEvent
  json: string
}

export interface Reply {
  status: number
  headers: Headers
  text: string
}

/** What the sender needs to know about a service: its address, its shapes and its limits. */
export interface Service {
  url: string
  /** For a service that wants something about the batch in the URL. */
  queryFor?(body: string): Promise<Record<string, string>>
  /** The content type is JSON unless given. */
  headers: Record<string, string | undefined>
  gzip?: boolean
  timeoutMs?: number
  maxEvents: number
  /** Of one request's body, before compression. */
  maxBytes: number
  maxEntryBytes?: number
  toEntry(event: WideEvent): unknown
  /** Default: a JSON array. */
  toBody?(entries: Entry[]): string
  /** Default: any 2xx. */
  isSuccess?(reply: Reply): boolean
  isRetryable(reply: Reply): boolean
  /** How many of `sent` events a successful reply says were not stored, and why. */
  readRefusals?(json: Record<string, unknown>, sent: number): { count: number; reason: unknown }
  /** How long to send nothing. Default: a failure's Retry-After, which only pipelines honour. */
  readPauseMs?(reply: Reply): number
}

export function statusIn(...statuses: number[]): Service['isRetryable'] {
  return ({ status }) => statuses.includes(status)
}

export function isTransient({ status }: Reply): boolean {
  return status === 408 || status === 429 || status >= 500
}

export function joinJson(entries: Entry[], separator = ','): string {
  return entries.map(({ json }) => json).join(separator)
}

/** Seconds or an HTTP date. Zero without one. */
export function retryAfterMs({ headers }: Reply): number {
  const header = headers.get('retry-after') ?? ''
  return Math.max(Number(header) * 1000 || Date.parse(header) - Date.now() || 0, 0)
}
