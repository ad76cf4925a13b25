import type { DrainContext, WideEvent } from '@wideline/core'
import { isLevel, isRecord } from '@wideline/core/portable'
import { extractSafeHeaders } from '@wideline/core/toolkit'
import { matches, show, verify } from './verify.ts'

/** A spy from `createPipelineSpies`, `vi.fn()` or `jest.fn()`. */
interface Mock {
  mock: { calls: readonly (readonly unknown[])[]; invocationCallOrder: readonly number[] }
}

/** A drain behind a pipeline gets lists. */
function contextsOf({ mock }: Mock): DrainContext[] {
  return mock.calls.flatMap(([context]) => context as DrainContext | DrainContext[])
}

/**
 * Throws unless the drain got an event with these fields, and gives that event.
 *
 * @example
 * assertDrainCalledWith(spies.drain, { path: '/cart', status: 200 })
 */
export function assertDrainCalledWith(drain: Mock, fields: object): WideEvent {
  const events = contextsOf(drain).map(({ event }) => event)
  const found = events.find((event) => matches(event, fields))
  verify(found, `Expected the drain to get an event with ${show(fields)}, got ${show(events)}`)
  return found
}

/**
 * Throws unless both ran, and each call of the drain followed one of the enricher.
 *
 * @example
 * assertEnrichBeforeDrain(spies.enrich, spies.drain)
 */
export function assertEnrichBeforeDrain(enrich: Mock, drain: Mock): void {
  const enrichedAt = enrich.mock.invocationCallOrder
  const drainedAt = drain.mock.invocationCallOrder
  verify(enrichedAt.length > 0, 'Expected the enricher to be called')
  verify(drainedAt.length > 0, 'Expected the drain to be called')
  verify(
    drainedAt.every((at, index) => (enrichedAt[index] ?? at) < at),
    'Expected the enricher to run before the drain',
  )
}

/**
 * Throws if a hook saw a credential or cookie header. It takes a spy, or one context.
 *
 * @example
 * assertSensitiveHeadersFiltered(spies.drain)
 */
export function assertSensitiveHeadersFiltered(
  source: Mock | { headers?: Record<string, string> },
): void {
  const contexts = 'mock' in source ? contextsOf(source) : [source]
  verify(
    contexts.some(({ headers }) => headers),
    'Expected a context with headers to check',
  )
  for (const { headers = {} } of contexts) {
    const safe = extractSafeHeaders(headers)
    const leaked = Object.keys(headers).filter((name) => !(name.toLowerCase() in safe))
    verify(leaked.length === 0, `Expected no sensitive headers, got ${leaked.join(', ')}`)
  }
}

/**
 * Throws unless the value has the envelope that every event has.
 *
 * @example
 * assertWideEventShape(JSON.parse(line))
 */
export function assertWideEventShape(event: unknown): asserts event is WideEvent {
  verify(isRecord(event), `Expected an event, got ${show(event)}`)
  const isText = (value: unknown): boolean => typeof value === 'string' && value !== ''
  const isValid = {
    timestamp: /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?Z$/.test(String(event.timestamp)),
    level: isLevel(event.level),
    service: isText(event.service),
    environment: isText(event.environment),
    schemaVersion: event.schemaVersion === 1,
    eventId: isText(event.eventId),
  }
  for (const [name, ok] of Object.entries(isValid)) {
    verify(ok, `Expected the event to have a valid ${name}, got ${show(event[name])}`)
  }
}
