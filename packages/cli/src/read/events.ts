import { type Fields, isRecord } from '@wideline/core/portable'
import { countOf, warn } from '../terminal.ts'
import type { Line } from './lines.ts'

/** The event on a line, or undefined if the line is damaged or something else. */
export function parseEvent(text: string): Fields | undefined {
  // A failed parse costs a hundred good ones, and a pipe may hold mostly other text.
  if (!text.endsWith('}')) return undefined
  try {
    const value: unknown = JSON.parse(text)
    return isRecord(value) ? value : undefined
  } catch {
    return undefined
  }
}

export interface DamageLog {
  /** Counts what is wrong with a line. `event` is what `parseEvent` made of it. */
  note(source: string, line: Line, event: Fields | undefined): void
  /** Says on stderr what has been counted since the last report. */
  report(verb?: string): void
}

export function createDamageLog(): DamageLog {
  let damaged = { count: 0, first: '' }
  let misencoded = { count: 0, first: '' }
  return {
    note(source, line, event) {
      const kind = event ? line.isMisencoded && misencoded : damaged
      if (kind && kind.count++ === 0) kind.first = `the first is at byte ${line.start} of ${source}`
    },
    report(verb = 'skipped') {
      if (damaged.count > 0) {
        warn(`${verb} ${countOf(damaged.count, 'damaged line')}; ${damaged.first}`)
      }
      if (misencoded.count > 0) {
        const lines = countOf(misencoded.count, 'line')
        warn(`${lines} had bytes that are not UTF-8, read as \ufffd; ${misencoded.first}`)
      }
      damaged = { count: 0, first: '' }
      misencoded = { count: 0, first: '' }
    },
  }
}
