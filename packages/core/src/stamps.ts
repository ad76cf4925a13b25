import type { Config } from './config.ts'
import { randomId } from './id.ts'
import { reportHookError } from './report.ts'

const MAX_DATE = 8.64e15

let lastMs = Number.NaN
let lastTimestamp = ''

/** Epoch milliseconds from the user's clock, or from the system's if that one fails. */
export function now({ clock }: Pick<Config, 'clock'>): number {
  if (!clock) return Date.now()
  try {
    const ms = Number(clock())
    if (Math.abs(ms) <= MAX_DATE) return ms
    throw new Error('it must return epoch milliseconds')
  } catch (error) {
    reportHookError('clock', error)
    return Date.now()
  }
}

/** A reading for durations, which a change of the system's time must not disturb. */
export function stopwatch(config: Config): number {
  return config.clock ? now(config) : performance.now()
}

export function timestamp(config: Config): string {
  const ms = now(config)
  if (ms !== lastMs) {
    lastMs = ms
    lastTimestamp = new Date(ms).toISOString()
  }
  return lastTimestamp
}

export function newId({ createId }: Pick<Config, 'createId'>): string {
  if (!createId) return randomId()
  try {
    return String(createId())
  } catch (error) {
    reportHookError('createId', error)
    return randomId()
  }
}
