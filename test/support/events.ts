import { vi } from 'vitest'
import { initLogger, stats } from 'wideline'

/** Configures a quiet logger, and gives the list that its events land in. */
export function captureEvents(options = {}) {
  const events = []
  initLogger({ silent: true, drain: ({ event }) => void events.push(event), ...options })
  return events
}

/** Keeps the logger's reports off the test output, and gives them as a list of lines. */
export function captureReports() {
  const lines = []
  vi.spyOn(console, 'error').mockImplementation((...parts) => lines.push(parts.join(' ')))
  return lines
}

/** Gives a function that tells how `stats()` has changed since now. */
export function watchStats() {
  const before = stats()
  return () =>
    Object.fromEntries(Object.entries(stats()).map(([name, count]) => [name, count - before[name]]))
}
