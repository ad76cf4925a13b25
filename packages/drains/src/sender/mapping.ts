// What several services' mappings have in common.
import type { WideEvent } from '@wideline/core'
import { type Fields, isRecord, readSafely } from '@wideline/core/portable'

const textOf = (value: unknown): string | undefined =>
  typeof value === 'string' && value ? value : undefined

/** One line for a service's list view. */
export function summaryOf(event: WideEvent): string {
  const { operation, method, path, status } = event
  const request = path && [textOf(operation), method, path, status].filter(Boolean).join(' ')
  const stated = textOf(event.message) ?? textOf(readSafely(event.payload, 'message'))
  const named = textOf(event.type) ?? textOf(operation) ?? textOf(event.job)
  return stated ?? textOf(request) ?? named ?? textOf(event.error?.message) ?? 'event'
}

/** Adds a service's own keys. Whatever they displace, or it would misread, is kept under `fields`. */
export function withOwnKeys(
  event: Fields,
  own: Fields,
  isReserved?: (key: string) => boolean,
): Fields {
  const isDisplaced = ([key, value]: [string, unknown]): boolean =>
    Object.hasOwn(own, key) ? own[key] !== value : isReserved?.(key) === true
  const entries = Object.entries(event).filter(([, value]) => value !== undefined)
  const displaced = entries.filter(isDisplaced)
  if (displaced.length === 0) return { ...event, ...own }
  const kept = Object.fromEntries(entries.filter((entry) => !isDisplaced(entry)))
  const earlier = isRecord(event.fields) ? event.fields : { fields: event.fields }
  return { ...kept, fields: { ...earlier, ...Object.fromEntries(displaced) }, ...own }
}

/** A valid W3C id of this many hex digits, or nothing. */
export function hexId(id: unknown, length: number): string | undefined {
  const isValid = typeof id === 'string' && id.length === length && /^(?!0+$)[\da-f]+$/i.test(id)
  return isValid ? id.toLowerCase() : undefined
}

export function nanosecondsOf(ms: number): string {
  return `${BigInt(Math.floor(ms)) * 1_000_000n}`
}

/** The event's time, or its arrival if a browser held it for longer than the service accepts. */
export function acceptedTimeOf(
  event: WideEvent,
  maxAgeMs: number = Number.POSITIVE_INFINITY,
): number {
  const time = Date.parse(event.timestamp) || Date.now()
  const arrival = event.source === 'client' ? Number(event.createdAt) : Number.NaN
  return arrival - time > maxAgeMs ? arrival : time
}

export const SEVERITY_NUMBERS: Record<WideEvent['level'], number> = {
  debug: 5,
  info: 9,
  warn: 13,
  error: 17,
  fatal: 21,
}
