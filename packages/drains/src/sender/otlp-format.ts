// OTLP/HTTP JSON, which OpenTelemetry collectors, HyperDX and PostHog all take.
import type { WideEvent } from '@wideline/core'
import { type Fields, readEnv } from '@wideline/core/portable'
import { acceptedTimeOf, hexId, nanosecondsOf, SEVERITY_NUMBERS, summaryOf } from './mapping.ts'
import { type Entry, joinJson, type Service, statusIn } from './service.ts'

function toAnyValue(value: unknown): Fields {
  if (typeof value === 'string') return { stringValue: value }
  if (typeof value === 'boolean') return { boolValue: value }
  if (typeof value === 'number') {
    // One integer beyond int64 would fail the whole request.
    if (Number.isSafeInteger(value)) return { intValue: String(value) }
    return Number.isFinite(value) ? { doubleValue: value } : { stringValue: String(value) }
  }
  if (Array.isArray(value)) return { arrayValue: { values: value.map(toAnyValue) } }
  return value ? { kvlistValue: { values: toAttributes(value as Fields) } } : {}
}

function toAttributes(fields: Fields): Fields[] {
  return Object.entries(fields)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ({ key, value: toAnyValue(value) }))
}

export function toLogRecord(event: WideEvent): Fields {
  const {
    timestamp: _time,
    level,
    service: _service,
    environment: _environment,
    version: _version,
    ...rest
  } = event
  const traceId = hexId(event.traceId, 32)
  const spanId = traceId && hexId(event.spanId, 16)
  const body = summaryOf(event)
  if (traceId) rest.traceId = undefined
  if (spanId) rest.spanId = undefined
  if (rest.message === body) rest.message = undefined
  return {
    timeUnixNano: nanosecondsOf(acceptedTimeOf(event)),
    severityNumber: SEVERITY_NUMBERS[level],
    severityText: String(level).toUpperCase(),
    body: { stringValue: body },
    attributes: toAttributes(rest),
    traceId,
    spanId,
  }
}

function toBody(entries: Entry[], resourceAttributes: Fields): string {
  const defaultService = readEnv('OTEL_SERVICE_NAME') ?? resourceAttributes['service.name'] ?? 'app'
  const byResource = new Map<string, Entry[]>()
  for (const entry of entries) {
    const { service, version, environment } = entry.event
    const attributes = toAttributes({
      ...resourceAttributes,
      'service.name': service === 'app' ? defaultService : service,
      'service.version': version ?? resourceAttributes['service.version'],
      'deployment.environment.name': environment,
    })
    const resource = JSON.stringify({ attributes })
    if (!byResource.get(resource)?.push(entry)) byResource.set(resource, [entry])
  }
  const resourceLogs = [...byResource].map(
    ([resource, group]) =>
      `{"resource":${resource},"scopeLogs":[{"scope":{"name":"wideline"},"logRecords":[${joinJson(group)}]}]}`,
  )
  return `{"resourceLogs":[${resourceLogs.join(',')}]}`
}

export function otlpFormat(resourceAttributes: Fields = {}): Omit<Service, 'url' | 'headers'> {
  return {
    maxEvents: Number.POSITIVE_INFINITY,
    // The Collector's default.
    maxBytes: 20 * 1024 * 1024,
    toEntry: toLogRecord,
    toBody: (entries) => toBody(entries, resourceAttributes),
    isRetryable: statusIn(429, 502, 503, 504),
    readRefusals({ partialSuccess }) {
      const { rejectedLogRecords, errorMessage } = (partialSuccess ?? {}) as Fields
      return { count: Number(rejectedLogRecords), reason: errorMessage }
    },
  }
}
