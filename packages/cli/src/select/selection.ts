import { type Arguments, usageError } from '../arguments.ts'
import { timeOf } from '../measures.ts'
import { DAY_MS, type Source } from '../read/sources.ts'
import { readTime } from './time.ts'
import { compileCondition, type Predicate } from './where.ts'

export interface Selection {
  matches: Predicate
  /** False for a file whose day is outside the times asked for. */
  mayMatch(source: Source): boolean
}

export const SELECTION_HELP = `  --where <condition>  A dotted path, one of = != > >= < <= ~ (contains) !~, and a value.
                       Repeat it, and all must hold. 'error!=null' asks whether a field is there
  --since <time>       From this age (30s, 15m, 1h, 30d, 2w) or time (2026-01-31T09:30Z) on
  --until <time>       Before this age or time
  --dir <folder>       Default .wideline/logs`

export function compileSelection({ where = [], since, until }: Arguments): Selection {
  const from = since === undefined ? -Infinity : readTime('--since', since)
  const to = until === undefined ? Infinity : readTime('--until', until)
  if (from > to) throw usageError(`--since ${since} is later than --until ${until}`)
  const tests = where.map(compileCondition)
  if (since !== undefined || until !== undefined) {
    tests.push((event) => {
      const time = timeOf(event)
      return time >= from && time < to
    })
  }
  return {
    matches: (event) => tests.every((test) => test(event)),
    mayMatch: ({ dayStart }) =>
      dayStart === undefined || (dayStart < to && dayStart + DAY_MS > from),
  }
}
