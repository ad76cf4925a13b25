// The checks on one event of a batch, in order: the default schema, its type's schema, its time.
import { isCuid } from '@paralleldrive/cuid2'
import { reportHookError, type Shipment } from '@wideline/core/internal'
import { type Fields, isLevel, isRecord, LEVELS, type LogLevel } from '@wideline/core/portable'
import type { PayloadCheck } from './schemas.ts'

export interface EventRules {
  payloadChecks: Map<string, PayloadCheck>
  levels: Map<string, LogLevel | undefined>
  skewWindow: number
  futureSkewWindow: number
}

export interface Arrival {
  at: number
  /** What to add to the sender's times to get the server's. */
  clockShift: number
}

export interface CheckedEvent extends Pick<Shipment, 'level' | 'fields'> {
  facts: { eventId: string; timestamp: string }
}

/** Below this, a difference is more likely the network than the clock. */
const CLOCK_TOLERANCE_MS = 60_000
const ISO_TIME = /^\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,9})?)?(Z|[+-]\d\d:?\d\d)$/i
const MAX_ID_LENGTH = 255
const OPTIONAL_TEXT: readonly (readonly [name: string, maxLength: number])[] = [
  ['sessionId', MAX_ID_LENGTH],
  ['requestId', MAX_ID_LENGTH],
  ['appVersion', MAX_ID_LENGTH],
  ['route', 2048],
  ['locale', MAX_ID_LENGTH],
]

/** NaN unless it is epoch milliseconds or ISO 8601 with a zone. */
function toEpochMs(time: unknown): number {
  if (typeof time === 'number') return time
  return typeof time === 'string' && ISO_TIME.test(time) ? Date.parse(time) : Number.NaN
}

export function arrivalOf(sentAt: unknown, at: number): Arrival {
  const difference = at - toEpochMs(sentAt)
  return { at, clockShift: Math.abs(difference) > CLOCK_TOLERANCE_MS ? difference : 0 }
}

function isShortText(value: unknown): value is string {
  return typeof value === 'string' && value.length > 0 && value.length <= MAX_ID_LENGTH
}

function findEnvelopeProblem(event: Fields): string | undefined {
  const shortText = `a string of 1 to ${MAX_ID_LENGTH} characters`
  if (!isShortText(event.type)) return `type must be ${shortText}`
  if (event.payload === undefined) return 'payload is required'
  if (event.schemaVersion !== 1) return 'schemaVersion must be 1'
  if (!isCuid(event.eventId as string)) return 'eventId must be a cuid2'
  if (!isShortText(event.userPseudoId)) return `userPseudoId must be ${shortText}`
  if (!isLevel(event.level ?? 'info')) return `level must be one of ${LEVELS.join(', ')}`
  for (const [name, maxLength] of OPTIONAL_TEXT) {
    const value = event[name] ?? ''
    if (typeof value !== 'string' || value.length > maxLength) {
      return `${name} must be a string of at most ${maxLength} characters`
    }
  }
  return undefined
}

function findPayloadProblem(check: PayloadCheck | undefined, payload: unknown): string | undefined {
  try {
    return check?.(payload)
  } catch (error) {
    reportHookError('validate', error)
    return 'payload could not be validated'
  }
}

/** Gives the event as the road takes it, or the reason why it is refused. */
export function checkEvent(
  event: unknown,
  rules: EventRules,
  arrival: Arrival,
): CheckedEvent | string {
  if (!isRecord(event)) return 'an event must be an object'
  const envelopeProblem = findEnvelopeProblem(event)
  if (envelopeProblem) return envelopeProblem
  const { payload, userPseudoId } = event
  const type = event.type as string
  const stated = isRecord(payload) ? payload : undefined
  const time = toEpochMs(event.timestamp ?? stated?.timestamp) + arrival.clockShift
  if (Number.isNaN(time))
    return 'timestamp must be epoch milliseconds, or ISO 8601 with a time zone'

  const payloadProblem = findPayloadProblem(rules.payloadChecks.get(type), payload)
  if (payloadProblem) return payloadProblem
  if (arrival.at - time > rules.skewWindow) {
    return `timestamp is too old: the skew window is ${rules.skewWindow} ms`
  }
  if (time - arrival.at > rules.futureSkewWindow) {
    return `timestamp is too far in the future: the skew window is ${rules.futureSkewWindow} ms`
  }

  // Built field by field, so that a client can set nothing that the wire format does not name.
  const fields: Fields = { type, userPseudoId }
  for (const [name] of OPTIONAL_TEXT) if (event[name]) fields[name] = event[name]
  fields.source = 'client'
  fields.createdAt = arrival.at
  fields.payload = payload
  const level = event.level ?? stated?.logLevel
  return {
    level: isLevel(level) ? level : (rules.levels.get(type) ?? 'info'),
    facts: { timestamp: new Date(time).toISOString(), eventId: event.eventId as string },
    fields,
  }
}
