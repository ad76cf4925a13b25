// Events that no server has confirmed yet. Each has a storage key of its own, so that tabs never
// write over each other and a corrupt entry costs only itself. Memory holds a copy of them all.
import type { Fields, Report } from '@wideline/core/portable'
import { attempt, KEY_PREFIX, type StorageAdapter, USER_KEY } from './storage.ts'

export interface WireEvent extends Fields {
  type: string
  eventId: string
  timestamp: number
}

export interface Entry {
  key: string
  event: WireEvent
  /** The event as UTF-8 JSON. */
  bytes: number
  /** May be sent without consent. */
  isEssential?: boolean
  /** Has been given its ids, under consent. */
  isAdmitted?: boolean
  isStored?: boolean
  isSending?: boolean
  wasTried?: boolean
}

export interface PoolOptions {
  endpoint: string
  storage: StorageAdapter
  maxLocalBytes: number
  maxAgeMs: number
  now(): number
  report: Report
  /** Called for each entry that is given up; with none for one that could not be read. */
  onLost(event?: WireEvent): void
}

export interface Pool {
  /** Oldest first. */
  entries(): Entry[]
  has(entry: Entry): boolean
  /** Holds an event in memory. */
  add(event: WireEvent, isEssential?: boolean): Entry
  /** Gives an entry the ids that it lacks, and writes it to storage. */
  admit(entry: Entry, ids: object): void
  remove(entry: Entry): void
  /** Catches up with other tabs. True if the app has cleared the storage. */
  sync(): Promise<boolean>
  /** Empties the storage, and keeps only essential events in memory. */
  clear(): void
}

/** Room for the ids that `admit` adds, so that sizes never need measuring twice. */
const ID_BYTES = 90

export function createPool(options: PoolOptions): Pool {
  const { storage, maxLocalBytes, maxAgeMs, now, onLost } = options
  const prefix = `${KEY_PREFIX}${options.endpoint} `
  let entries = new Map<string, Entry>()
  /** Keys that a listing may still show, and that must not be read back in. */
  const removed = new Set<string>()
  let size = 0
  let order = 0
  let timesCleared = 0

  const has = (entry: Entry): boolean => entries.get(entry.key) === entry
  const sizeOf = ({ key, bytes }: Entry): number => key.length + bytes

  function erase(key: string): void {
    removed.add(key)
    void attempt(() => storage.removeItem(key))
  }

  function remove(entry: Entry): void {
    if (!has(entry)) return
    entries.delete(entry.key)
    size -= sizeOf(entry)
    if (entry.isStored) erase(entry.key)
  }

  function lose(entry: Entry): void {
    remove(entry)
    onLost(entry.event)
  }

  function hold(key: string, event: WireEvent, flags: Partial<Entry>): Entry {
    const bytes = new TextEncoder().encode(JSON.stringify(event)).length
    const entry = { key, event, bytes: flags.isAdmitted ? bytes : bytes + ID_BYTES, ...flags }
    entries.set(key, entry)
    size += sizeOf(entry)
    // An event larger than the whole pool would push out all the others before itself.
    if (sizeOf(entry) > maxLocalBytes) lose(entry)
    return entry
  }

  function evict(): void {
    for (const entry of entries.values()) {
      if (size <= maxLocalBytes) return
      if (!entry.isSending) lose(entry)
    }
  }

  async function store(entry: Entry): Promise<void> {
    const started = timesCleared
    try {
      await storage.setItem(entry.key, JSON.stringify(entry.event))
      if (has(entry) && started === timesCleared) entry.isStored = true
      else erase(entry.key)
    } catch (error) {
      options.report('storage failed, so events stay in memory', error)
    }
  }

  async function load(key: string, started: number): Promise<void> {
    const json = await attempt(() => storage.getItem(key))
    const event: WireEvent | undefined = await attempt(() => JSON.parse(json as string))
    if (
      typeof json !== 'string' ||
      started !== timesCleared ||
      removed.has(key) ||
      entries.has(key)
    )
      return
    if (event?.eventId) hold(key, event, { isStored: true, isAdmitted: true })
    else {
      erase(key)
      onLost()
    }
  }

  async function sync(): Promise<boolean> {
    const started = timesCleared
    const stored = [...entries.values()].filter((entry) => entry.isStored)
    const erased = [...removed]
    const keys = await attempt(async () => new Set(await storage.keys()))
    let wasCleared = false
    if (keys && started === timesCleared) {
      // A missing key was sent by another tab, unless the app has wiped the storage, our id too.
      wasCleared = !keys.has(USER_KEY)
      for (const entry of stored) {
        if (keys.has(entry.key)) continue
        if (wasCleared) void store(entry)
        else remove(entry)
      }
      for (const key of erased) if (!keys.has(key)) removed.delete(key)
      const unseen = [...keys].filter((key) => key.startsWith(prefix) && !entries.has(key))
      await Promise.all(unseen.map((key) => (removed.has(key) ? erase(key) : load(key, started))))
      entries = new Map([...entries].sort(([a], [b]) => (a < b ? -1 : 1)))
    }
    for (const entry of entries.values()) if (now() - entry.event.timestamp > maxAgeMs) lose(entry)
    evict()
    return wasCleared
  }

  return {
    entries: () => [...entries.values()],
    has,
    add(event, isEssential) {
      // Keys sort by time, and by arrival within a millisecond.
      order = Math.max(order + 1, Math.floor(now()) * 1000)
      const key = `${prefix}${String(order).padStart(16, '0')} ${event.eventId}`
      const entry = hold(key, event, { isEssential })
      evict()
      return entry
    },
    admit(entry, ids) {
      if (entry.isAdmitted || !has(entry)) return
      entry.isAdmitted = true
      entry.event = { ...ids, ...entry.event }
      void store(entry)
    },
    remove,
    sync,
    clear() {
      timesCleared++
      for (const entry of entries.values()) {
        if (!entry.isEssential) remove(entry)
        entry.isStored = false
      }
      void attempt(async () => {
        for (const key of await storage.keys()) if (key.startsWith(prefix)) erase(key)
      })
    },
  }
}
