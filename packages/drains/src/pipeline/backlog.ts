// Where events wait for their turn: in memory, or in a spool.
import type { DrainContext } from '@wideline/core'

/** A batch that has been taken from a backlog. */
export interface Parcel {
  contexts: DrainContext[]
  /** How many the backlog had counted, but could not read back. */
  missing?: number
  /** Only these are still undelivered. With none, the parcel is finished. */
  keepOnly?(contexts: DrainContext[]): void
  /** There if the backlog can hold the parcel for as long as an outage lasts. */
  putBack?(): void
}

export interface Backlog {
  /** How many events wait. */
  size(): number
  /** Gives the oldest events, which had to go to make room. Without `mayEvict` it throws instead. */
  add(context: DrainContext, mayEvict: boolean): Parcel[]
  take(): Parcel
  /** Takes over what ended processes left behind, and gives the count. */
  recover?(): number
}

/** Keeps a pipeline's events across restarts. Make one with `createDiskSpool` from `wideline/fs`. */
export interface Spool {
  open(batchSize: number): Backlog
}

export function createMemoryBacklog(capacity: number, batchSize: number): Backlog {
  const queue: DrainContext[] = []
  return {
    size: () => queue.length,
    add(context, mayEvict) {
      if (queue.length >= capacity && !mayEvict) throw new Error('the pipeline’s buffer is full')
      return queue.push(context) > capacity ? [{ contexts: [queue.shift() as DrainContext] }] : []
    },
    take: () => ({ contexts: queue.splice(0, batchSize) }),
  }
}
