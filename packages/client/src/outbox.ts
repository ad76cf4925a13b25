// Joins consent, ids, the pool and the sender to the page's life.
import { type Fields, type Report, randomId } from '@wideline/core/portable'
import type { Ids } from '@wideline/events'
import { eraseIds, loadIds, STORAGE_PATIENCE_MS, saveIds } from './identity.ts'
import type { ClientLoggerOptions } from './options.ts'
import { createPool, type Entry, type WireEvent } from './pool.ts'
import { createSender } from './sender.ts'
import { localStorageAdapter } from './storage.ts'
import { createTimers } from './timers.ts'

export interface Outbox {
  add(event: WireEvent, isEssential?: boolean): void
  flush(): Promise<void>
  /** Asks for consent again, and gives the ids if there is any. */
  askConsent(): Promise<Ids | undefined>
  close(): void
}

/** The type of the event that tells the server how many were given up. */
const LOSS_TYPE = 'wideline/dropped'
/** The app's own `pagehide` listeners may run, and log, after ours. */
const LEAVING_MS = 100

export function openOutbox(
  options: ClientLoggerOptions,
  now: () => number,
  report: Report,
): Outbox {
  const { endpoint = '/api/events', storage = localStorageAdapter, consentProvider } = options
  const { flushIntervalMs = 5000, maxLocalBytes = 524_288, maxAgeMs = 86_400_000 } = options
  const timers = createTimers()
  let consent: boolean | undefined
  let ids: Ids | undefined
  let loading: Promise<unknown> | undefined
  let lost = 0
  let lossEntry: Entry | undefined
  let isLeaving = false
  let isScheduled = false
  let isClosed = false

  function onLost(event?: WireEvent): void {
    lost += event?.type === LOSS_TYPE ? Number((event.payload as Fields)?.count) || 0 : 1
    report('events dropped: the pool was full, or they were too old or damaged')
  }
  const pool = createPool({ endpoint, storage, maxLocalBytes, maxAgeMs, now, report, onLost })

  function hold(event: WireEvent, isEssential?: boolean): Entry {
    const entry = pool.add(event, isEssential)
    if (ids && consent) pool.admit(entry, ids)
    return entry
  }

  /** The count is an event in the pool, so that it outlives the page like any other. */
  function recordLosses(): void {
    // Making room for the record can push out a further event.
    for (let round = 0; lost > 0 && round < 3; round++) {
      if (lossEntry && !lossEntry.wasTried && pool.has(lossEntry)) {
        pool.remove(lossEntry)
        onLost(lossEntry.event)
      }
      const event = { type: LOSS_TYPE, level: 'warn', payload: { count: lost }, schemaVersion: 1 }
      lost = 0
      lossEntry = hold({ ...event, timestamp: now(), eventId: randomId() })
    }
  }

  async function storeIds(): Promise<void> {
    if (ids && consent) await saveIds(storage, ids)
    if (consent === false) eraseIds(storage)
  }

  async function grant(): Promise<void> {
    const loaded = ids ?? (await loadIds(storage, timers))
    if (!consent) return
    ids ??= loaded
    void storeIds()
    for (const entry of pool.entries()) pool.admit(entry, ids)
  }

  function checkConsent(): void {
    const before = consent
    try {
      const answer = consentProvider ? consentProvider().analytics : true
      consent = answer === !!answer ? answer : undefined
    } catch (error) {
      consent = undefined
      report('consentProvider failed', error)
    }
    if (consent === before) return
    if (consent) {
      const backlog = pool.entries().length
      loading = grant()
      // What earlier pages left, or what waited for the answer, goes out now.
      void loading.then(refresh).then((found) => backlog + found > 0 && sender.flushIfDue())
    } else if (consent === false) {
      ids = undefined
      lost = 0
      pool.clear()
      eraseIds(storage)
      sender.resetBackoff()
    }
  }

  const own = new WeakSet<Entry>()

  /** Gives the number of events in the pool that this logger did not put there. */
  async function refresh(): Promise<number> {
    if (isClosed) return 0
    checkConsent()
    await loading
    if (consent && (await timers.within(STORAGE_PATIENCE_MS, pool.sync()))) void storeIds()
    recordLosses()
    return pool.entries().filter((entry) => !own.has(entry)).length
  }

  const maySend = (entry: Entry): boolean =>
    !isClosed && !!(entry.isEssential || (consent && entry.isAdmitted))
  const sender = createSender(options, { endpoint, pool, timers, now, report, refresh, maySend })

  function tick(): void {
    timers.after(flushIntervalMs, tick)
    sender.flushIfDue()
  }

  function onPageEvent({ type }: { type: string }): void {
    if (type === 'online') {
      sender.resetBackoff()
      sender.flushIfDue()
    } else if (type === 'pagehide' || document.visibilityState === 'hidden') {
      checkConsent()
      isLeaving = true
      timers.after(LEAVING_MS, () => {
        isLeaving = false
      })
      sender.sendBeforeLeaving()
    }
  }

  function listen(method: 'addEventListener' | 'removeEventListener'): void {
    for (const type of ['online', 'pagehide'])
      (globalThis.window ?? globalThis)[method]?.(type, onPageEvent)
    globalThis.document?.[method]('visibilitychange', onPageEvent)
  }

  listen('addEventListener')
  timers.after(flushIntervalMs, tick)
  // Not at once: the provider may read a variable that is declared after the logger.
  if (consentProvider) queueMicrotask(() => isClosed || checkConsent())
  else checkConsent()

  return {
    add(event, isEssential) {
      checkConsent()
      if (consent === false && !isEssential) return
      own.add(hold(event, isEssential))
      if (isScheduled) return
      isScheduled = true
      void Promise.resolve(loading).then(() => {
        isScheduled = false
        recordLosses()
        if (isLeaving) sender.sendBeforeLeaving()
        else sender.considerSending()
      })
    },
    flush: sender.flush,
    async askConsent() {
      if (!isClosed) checkConsent()
      await loading
      return consent ? ids : undefined
    },
    close() {
      isClosed = true
      listen('removeEventListener')
      // Once the ids are in, so that the last events are stored under the right ones.
      if (ids || !loading) timers.stop()
      else void loading.then(timers.stop)
    },
  }
}
