import { LEVELS, type LogLevel, readLogCall } from '@wideline/core/portable'
import type { Event, Logger, LogPayload } from './options.ts'

/** Fields that come with a message are its `context`; fields on their own are `props`. */
export function logActionOf(
  logLevel: LogLevel,
  args: unknown[],
  timestamp: number,
): Event<LogPayload> {
  const { tag, message, error, objects } = readLogCall(args)
  const props = message === undefined ? objects.shift() : undefined
  const payload = {
    timestamp,
    message: message ?? '',
    logLevel,
    tag,
    error,
    context: objects[0],
    props,
  }
  return { type: 'log', payload }
}

export function logMethods(
  write: (level: LogLevel, args: unknown[]) => void,
): Pick<Logger, 'log' | LogLevel> {
  const methods = {} as Pick<Logger, 'log' | LogLevel>
  for (const level of LEVELS) methods[level] = (...args: unknown[]) => write(level, args)
  methods.log = methods.info
  return methods
}
