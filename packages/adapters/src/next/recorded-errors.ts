import { processWide } from '@wideline/core/internal'

const recorded = processWide('next-errors', () => new WeakSet<object>())

/** Next reports what a wrapped handler threw to `onRequestError` too. It is on an event already. */
export function markRecorded(error: unknown): void {
  if (typeof error === 'object' && error !== null) recorded.add(error)
}

/** Asking takes the mark off, since one Error object may be thrown again elsewhere. */
export function takeRecordedMark(error: unknown): boolean {
  return recorded.delete(error as object)
}
