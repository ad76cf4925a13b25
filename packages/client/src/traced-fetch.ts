import { randomId } from '@wideline/core/portable'
import type { Logger } from '@wideline/events'
import { IDS, type Traceable } from './logger.ts'

/** Other text may not be valid in a header, and the server would ignore it. */
const PLAIN_ID = /^[!-~]{1,255}$/

function isSameOrigin(url: string | URL): boolean {
  try {
    return new URL(url, globalThis.document?.baseURI ?? location.href).origin === location.origin
  } catch {
    return false
  }
}

/**
 * A `fetch` that tells your own server which session and user a call belongs to, so that its
 * request events carry the same ids. Other origins get nothing, and nor does anyone without consent.
 *
 * @example
 * const fetch = createTracedFetch(logger)
 * await fetch('/api/cart')
 */
export function createTracedFetch(logger: Pick<Logger, 'dispatch'>): typeof fetch {
  // Taken now, so that the result can itself be put in `window.fetch`.
  const plainFetch = globalThis.fetch
  return async (input, init) => {
    const request = input instanceof Request ? input : undefined
    const ids =
      isSameOrigin(request?.url ?? (input as string)) && (await (logger as Traceable)[IDS]?.())
    if (!ids) return plainFetch(input, init)
    const headers = new Headers(init?.headers ?? request?.headers)
    const added = {
      'x-request-id': randomId(),
      'x-session-id': ids.sessionId,
      'x-user-pseudo-id': ids.userPseudoId,
    }
    for (const [name, id] of Object.entries(added)) {
      if (id && PLAIN_ID.test(id) && !headers.has(name)) headers.set(name, id)
    }
    return plainFetch(input, { ...init, headers })
  }
}
