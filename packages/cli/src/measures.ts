// What the command and the viewer both read off an event. A line in a file may hold anything.
import type { Fields } from '@wideline/core/portable'

/** Epoch milliseconds, or NaN. */
export function timeOf({ timestamp }: Fields): number {
  if (typeof timestamp === 'string') return Date.parse(timestamp)
  return typeof timestamp === 'number' ? timestamp : Number.NaN
}

/** NaN for an event that has none. */
export function durationOf({ durationMs }: Fields): number {
  return typeof durationMs === 'number' && durationMs >= 0 ? durationMs : Number.NaN
}

/** How many events this one stands for. */
export function weightOf({ sampleRate }: Fields): number {
  return typeof sampleRate === 'number' && sampleRate >= 1 && sampleRate < 1e15 ? sampleRate : 1
}

export function isFailure({ level, status }: Fields): boolean {
  return level === 'error' || level === 'fatal' || (typeof status === 'number' && status >= 500)
}
