import type { Event } from '@wideline/events'
import { Subject } from 'rxjs'
import { createSpy, type Spy } from './spies.ts'

export interface MemoryStorage {
  getItem(key: string): Promise<string | null>
  setItem(key: string, value: string): Promise<void>
  removeItem(key: string): Promise<void>
  keys(): Promise<string[]>
}

/**
 * A `storage` for the browser logger. Give two loggers the same one, and they are two tabs.
 *
 * @example
 * createLogger({ storage: createMemoryStorage() })
 */
export function createMemoryStorage(initial: Record<string, string> = {}): MemoryStorage {
  const items = new Map(Object.entries(initial))
  return {
    getItem: async (key) => items.get(key) ?? null,
    setItem: async (key, value) => void items.set(key, value),
    removeItem: async (key) => void items.delete(key),
    keys: async () => [...items.keys()],
  }
}

export interface FixedClock {
  (): number
  advance(ms: number): void
  set(time: number | string | Date): void
}

/**
 * A `clock` that moves only when told to. By default it stands at the present.
 *
 * @example
 * const clock = createFixedClock('2026-01-02T03:04:05Z')
 * clock.advance(1000)
 */
export function createFixedClock(start: number | string | Date = Date.now()): FixedClock {
  let ms = 0
  const set = (time: number | string | Date): void => {
    ms = new Date(time).getTime()
    if (Number.isNaN(ms)) throw new TypeError(`wideline: ${String(time)} is not a time`)
  }
  set(start)
  return Object.assign(() => ms, { set, advance: (by: number) => set(ms + by) })
}

/**
 * An `events$` for a logger, and a `dispatch` that feeds it and remembers its calls.
 *
 * @example
 * const { events$, dispatch } = createTestEvents()
 */
export function createTestEvents(): { events$: Subject<Event>; dispatch: Spy<Event> } {
  const events$ = new Subject<Event>()
  return { events$, dispatch: createSpy((event) => events$.next(event)) }
}
