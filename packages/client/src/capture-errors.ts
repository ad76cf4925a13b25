import { isError, messageOf } from '@wideline/core/portable'
import type { Logger } from '@wideline/events'

const WINDOW_MS = 10_000
const MAX_ERRORS_PER_WINDOW = 20

/**
 * Logs uncaught errors and unhandled rejections: in ten seconds, each once and twenty in all.
 * Gives a function that stops it.
 *
 * @example
 * const stop = captureErrors(logger)
 */
export function captureErrors(logger: Pick<Logger, 'error'>): () => void {
  /** How often each error has come in this window. */
  let counts = new Map<string, number>()
  let earlier = counts
  let since = 0

  function onError(event: Event): void {
    const { error, reason, message, filename, lineno } = event as ErrorEvent & PromiseRejectionEvent
    const thrown = event.type === 'error' ? (error ?? message) : reason
    if (Math.abs(Date.now() - since) > WINDOW_MS) {
      since = Date.now()
      earlier = counts
      counts = new Map()
    }
    const key = `${messageOf(thrown).slice(0, 500)} ${filename}:${lineno}`
    const count = counts.get(key) ?? 0
    if (count === 0 && counts.size >= MAX_ERRORS_PER_WINDOW) return
    counts.set(key, count + 1)
    if (count > 0) return
    const repeatsSkipped = (earlier.get(key) ?? 1) - 1 || undefined
    const context = { kind: event.type, filename, line: lineno, repeatsSkipped }
    if (isError(thrown)) logger.error(thrown, context)
    else logger.error(messageOf(thrown), { ...context, thrown })
  }

  const listen = (method: 'addEventListener' | 'removeEventListener'): void => {
    const page = globalThis.window ?? globalThis
    for (const type of ['error', 'unhandledrejection']) page[method]?.(type, onError)
  }
  listen('addEventListener')
  return () => listen('removeEventListener')
}
