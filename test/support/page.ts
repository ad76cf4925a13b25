import { onTestFinished, vi } from 'vitest'
import { createLogger } from 'wideline/client'
import { createMemoryStorage } from 'wideline/testing'

/**
 * The few globals that the browser logger touches, on fake timers, for the faults and timings that
 * a real browser cannot be made to show. test/browser has the same logger in Chromium.
 */
export function fakePage({ reply = () => 204, beacon } = {}) {
  vi.useFakeTimers()
  onTestFinished(() => void vi.useRealTimers())
  const page = {
    window: new EventTarget(),
    document: Object.assign(new EventTarget(), { visibilityState: 'visible' }),
    navigator: { onLine: true, language: 'fr-FR' },
    location: { pathname: '/cart' },
  }
  const posts = []
  const beacons = []
  if (beacon) page.navigator.sendBeacon = (_url, blob) => beacon(blob) && beacons.push(blob) > 0
  for (const [name, value] of Object.entries(page)) vi.stubGlobal(name, value)
  vi.stubGlobal('fetch', async (url, { body }) => {
    const post = { url, at: Date.now(), bytes: Buffer.byteLength(body), ...JSON.parse(body) }
    posts.push(post)
    const answer = await reply(post, posts.length)
    return typeof answer === 'number' ? new Response(null, { status: answer }) : answer
  })
  const storage = createMemoryStorage()
  return {
    ...page,
    posts,
    beacons,
    storage,
    sent: () => posts.flatMap(({ events }) => events),
    pooled: async () => (await storage.keys()).filter((key) => key.includes(' ')),
    pass: (ms = 0) => vi.advanceTimersByTimeAsync(ms),
    open(options) {
      const logger = createLogger({ storage, ...options })
      onTestFinished(logger.dispose)
      return logger
    },
    setOnline(onLine) {
      page.navigator.onLine = onLine
      if (onLine) page.window.dispatchEvent(new Event('online'))
    },
    hide() {
      page.document.visibilityState = 'hidden'
      page.document.dispatchEvent(new Event('visibilitychange'))
    },
  }
}

export function logMany(logger, count, text = '') {
  for (let n = 0; n < count; n++) logger.dispatch({ type: 'n', payload: { n, text } })
}
