// Counts, error rates and percentiles by group, weighted, in bounded memory.

export interface GroupRow {
  /** Null for the events that lack the field. */
  group: string | null
  count: number
  errorRate: number
  p50: number | null
  p95: number | null
  p99: number | null
}

export interface Groups {
  add(group: string | null, weight: number, isFailure: boolean, durationMs: number): void
  /** The largest first. */
  rows(): GroupRow[]
  /** The significant digits that durations were rounded to, if they had to be. */
  readonly digits: number | undefined
  readonly hasOverflowed: boolean
}

interface Tally {
  count: number
  failures: number
  /** Keyed by `toKey`. */
  weightByDuration: Map<number, number>
}

export const MAX_GROUPS = 10_000
export const OTHER_GROUP = '(other)'
const MAX_DISTINCT_DURATIONS = 250_000

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => 10 ** exponent)

/** A Map finds small integers several times faster, and most durations are whole hundredths. */
function toKey(durationMs: number): number {
  const hundredths = Math.round(durationMs * 100) | 0
  return hundredths >= 0 && hundredths / 100 === durationMs ? hundredths : -durationMs
}

const fromKey = (key: number): number => (key < 0 ? -key : key / 100)

export function roundTo(digits: number, value: number): number {
  if (value < 1e-6) return 0
  const exponent = Math.floor(Math.log10(value)) + 1 - digits
  const scale = POWERS_OF_TEN[Math.abs(exponent)] ?? 10 ** Math.abs(exponent)
  return exponent < 0 ? Math.round(value * scale) / scale : Math.round(value / scale) * scale
}

/** The nearest-rank method: the least duration that this share of the weight does not exceed. */
function percentilesOf({ weightByDuration }: Tally, shares: number[]): (number | null)[] {
  const sorted = [...weightByDuration]
    .map(([key, weight]) => [fromKey(key), weight] as const)
    .sort(([a], [b]) => a - b)
  const total = sorted.reduce((sum, [, weight]) => sum + weight, 0)
  return shares.map((share) => {
    // A hair less, since 0.95 * 20 need not be exactly 19.
    let left = total * share * (1 - 1e-12)
    for (const [duration, weight] of sorted) {
      left -= weight
      if (left <= 0) return duration
    }
    return null
  })
}

function toRow([group, tally]: [string | null, Tally]): GroupRow {
  const [p50 = null, p95 = null, p99 = null] = percentilesOf(tally, [0.5, 0.95, 0.99])
  const count = Math.round(tally.count * 100) / 100
  return { group, count, errorRate: tally.failures / tally.count, p50, p95, p99 }
}

export function createGroups(): Groups {
  const tallies = new Map<string | null, Tally>()
  let distinct = 0
  let digits: number | undefined
  let hasOverflowed = false

  function tallyOf(group: string | null): Tally {
    const known = tallies.get(group)
    if (known) return known
    if (tallies.size >= MAX_GROUPS && group !== OTHER_GROUP) {
      hasOverflowed = true
      return tallyOf(OTHER_GROUP)
    }
    const tally = { count: 0, failures: 0, weightByDuration: new Map() }
    tallies.set(group, tally)
    return tally
  }

  function addDuration({ weightByDuration }: Tally, durationMs: number, weight: number): void {
    const key = toKey(digits === undefined ? durationMs : roundTo(digits, durationMs))
    const before = weightByDuration.get(key)
    if (before === undefined) distinct++
    weightByDuration.set(key, (before ?? 0) + weight)
  }

  function coarsen(): void {
    digits = (digits ?? 4) - 1
    distinct = 0
    for (const tally of tallies.values()) {
      const finer = tally.weightByDuration
      tally.weightByDuration = new Map()
      for (const [key, weight] of finer) addDuration(tally, fromKey(key), weight)
    }
  }

  return {
    add(group, weight, isFailure, durationMs) {
      const tally = tallyOf(group)
      tally.count += weight
      if (isFailure) tally.failures += weight
      if (Number.isFinite(durationMs)) addDuration(tally, durationMs, weight)
      if (distinct > MAX_DISTINCT_DURATIONS && digits !== 1) coarsen()
    },
    rows: () => [...tallies].map(toRow).sort((a, b) => b.count - a.count),
    get digits() {
      return digits
    },
    get hasOverflowed() {
      return hasOverflowed
    },
  }
}
