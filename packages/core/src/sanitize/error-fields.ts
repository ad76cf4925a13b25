import type { ErrorFields, Fields } from '../event.ts'

export const UNREADABLE = '[Unreadable]'

// Other properties stay out: HTTP clients and parsers hang whole requests and bodies on errors.
const DETAILS = ['stack', 'code', 'why', 'fix', 'link', 'internal', 'cause', 'errors']

/** Reads a property whose getter, or whose proxy, may throw. */
export function readSafely(source: unknown, key: string | number): unknown {
  try {
    return (source as Fields | undefined)?.[key]
  } catch {
    return UNREADABLE
  }
}

/** True for errors from other realms (frames, vm contexts) too. */
export function isError(value: unknown): value is Error {
  try {
    return value instanceof Error || Object.prototype.toString.call(value) === '[object Error]'
  } catch {
    return false
  }
}

export function toText(value: unknown): string {
  try {
    return String(value)
  } catch {
    return UNREADABLE
  }
}

export function messageOf(thrown: unknown): string {
  return toText(readSafely(thrown, 'message') ?? thrown)
}

/** The event's view of anything thrown. Its values are not yet sanitized. */
export function toErrorFields(thrown: unknown): ErrorFields {
  const fields: Fields = {
    name: toText(readSafely(thrown, 'name') ?? 'Error'),
    message: messageOf(thrown),
  }
  if (typeof thrown === 'object' && thrown !== null) {
    const status = readSafely(thrown, 'status') ?? readSafely(thrown, 'statusCode')
    if (typeof status === 'number') fields.status = status
    for (const key of DETAILS) {
      const value = readSafely(thrown, key)
      if (value !== undefined) fields[key] = value
    }
    // A thrown object with no message says everything in its own properties.
    if (fields.message === '[object Object]') {
      fields.message = 'Non-error value thrown'
      fields.cause = thrown
    }
  }
  return fields as unknown as ErrorFields
}
