import { escapeControls } from './output/escape.ts'
import { messageOf } from './sanitize/error-fields.ts'
import { compileRedaction } from './sanitize/redaction.ts'
import { sanitize } from './sanitize/sanitize.ts'
import { processWide } from './state.ts'
import { counters } from './stats.ts'

const QUIET_MS = 10_000
const MAX_TOPICS = 200
const MAX_CAUSE_LENGTH = 500

const topics = processWide('reports', () => new Map<string, { at: number; muted: number }>())

/** Tells the console about the logger's own trouble, at most once in ten seconds per `problem`. */
export function report(problem: string, cause?: unknown): void {
  const now = Date.now()
  const last = topics.get(problem)
  if (last && Math.abs(now - last.at) < QUIET_MS) {
    last.muted++
    return
  }
  if (topics.size >= MAX_TOPICS) topics.clear()
  topics.set(problem, { at: now, muted: 0 })
  // A hook's error message may quote the very data that it failed to clean.
  const masked = cause === undefined ? '' : sanitize(messageOf(cause), compileRedaction(true))
  const detail = masked ? `: ${String(masked).slice(0, MAX_CAUSE_LENGTH)}` : ''
  const repeats = last?.muted ? ` (and ${last.muted} more since the last report)` : ''
  try {
    console.error(escapeControls(`[wideline] ${problem}${detail}${repeats}`))
  } catch {
    // A broken console leaves nowhere to report to.
  }
}

export function reportHookError(hook: string, cause: unknown): void {
  counters.hookErrors++
  report(`${hook} failed`, cause)
}

export function reportDropped(count: number, reason: string, cause?: unknown): void {
  counters.dropped += count
  report(`events dropped: ${reason}`, cause)
}
