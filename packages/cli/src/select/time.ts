import { usageError } from '../arguments.ts'

const UNIT_MS: Record<string, number | undefined> = {
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
  w: 604_800_000,
}
const MOMENT = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:?\d\d)?)?$/

function readMoment(text: string): number {
  const [, day, time = '00:00', zone = ''] = MOMENT.exec(text) ?? []
  // `Date` would take the 31st of February for a day in March.
  const isRealDay = day && new Date(day).toJSON()?.startsWith(day)
  return isRealDay ? Date.parse(`${day}T${time}${zone}`) : Number.NaN
}

/** An age such as `90m`, or an ISO date or time, as epoch milliseconds. With no zone it is local. */
export function readTime(option: string, text: string): number {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)([smhdw])$/.exec(text) ?? []
  const time = amount ? Date.now() - Number(amount) * (UNIT_MS[unit] ?? 0) : readMoment(text)
  if (Number.isFinite(time)) return time
  throw usageError(
    `${option} takes an age (30s, 15m, 1h, 30d, 2w) or a time (2026-01-31, 2026-01-31T09:30Z), not "${text}"`,
  )
}
