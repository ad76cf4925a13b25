import { isRecord } from '../check.ts'
import type { Config } from '../config.ts'
import { type Fields, setField, type WideEvent } from '../event.ts'
import type { LogLevel } from '../level.ts'
import { newId, timestamp } from '../stamps.ts'

/** An event before it has an envelope. The road may keep and change its objects. */
export interface Draft {
  level: LogLevel
  /** What wideline itself found out, such as the status. It goes first, so size limits never cut it. */
  facts?: Fields
  /** The user's fields. */
  fields: Fields
}

function isProtected(key: string, event: Fields): boolean {
  switch (key) {
    case 'timestamp':
    case 'level':
    case 'schemaVersion':
    case 'eventId':
      return true
    case 'status':
    case 'durationMs':
      return event[key] !== undefined
    default:
      return false
  }
}

export function assemble({ level, facts, fields }: Draft, config: Config): WideEvent {
  const event: WideEvent = {
    timestamp: timestamp(config),
    level,
    service: config.service,
    environment: config.environment,
    schemaVersion: 1,
    eventId: (facts?.eventId as string | undefined) ?? newId(config),
  }
  if (config.version !== undefined) event.version = config.version
  for (const key in facts) if (facts[key] !== undefined) event[key] = facts[key]
  let displaced: Fields | undefined
  for (const key of Object.keys(fields)) {
    if (!isProtected(key, facts ?? {})) setField(event, key, fields[key])
    else if (fields[key] !== event[key]) displaced = { ...displaced, [key]: fields[key] }
  }
  if (displaced) {
    const own: unknown = event.fields
    event.fields = { ...(isRecord(own) ? own : { fields: own }), ...displaced }
  }
  return event
}
