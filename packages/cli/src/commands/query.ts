import type { Fields } from '@wideline/core/portable'
import { type Arguments, type Command, readArguments, readCount } from '../arguments.ts'
import { formatEvent, formatJson, formatTable } from '../format.ts'
import { createGroups, MAX_GROUPS, OTHER_GROUP } from '../groups.ts'
import { durationOf, isFailure, weightOf } from '../measures.ts'
import { createDamageLog, parseEvent } from '../read/events.ts'
import { bytesIn, inputsOf, nameOf, readSource, requireSources, sizeOf } from '../read/sources.ts'
import { someAt, textOf } from '../select/path.ts'
import { compileSelection, SELECTION_HELP } from '../select/selection.ts'
import { clearProgress, countOf, print, startProgress, warn } from '../terminal.ts'

const HELP = `Usage: wideline query [options] [file or folder ...]

Prints the events that match, oldest file first, or a summary of them. It reads a pipe too.

Options:
${SELECTION_HELP}
  --limit <n>          Stop after this many events, or show this many groups
  --json               One JSON object a line
  --group-by <path>    Count, error rate, p50, p95 and p99 for each value, weighted by sampleRate

Examples:
  wideline query --where 'status>=500' --since 1h
  wideline query --where 'user.plan=pro' --where 'error.message~timeout' --json
  wideline query --group-by route --since 24h`

const MAX_GROUP_LENGTH = 200

/** Calls `take` with each match, and prints what it gives, until `limit` are printed. */
async function search(
  args: Arguments,
  limit: number,
  take: (event: Fields, text: string) => string | undefined,
): Promise<void> {
  const { matches, mayMatch } = compileSelection(args)
  const sources = requireSources(await inputsOf(args)).filter(mayMatch)
  const damage = createDamageLog()
  const advance = startProgress('Reading', sizeOf(sources))
  let left = limit
  for (const source of sources) {
    if (left === 0) break
    const name = nameOf(source)
    for await (const lines of readSource(source)) {
      const output: string[] = []
      for (const line of lines) {
        const event = parseEvent(line.text)
        damage.note(name, line, event)
        const text = event && matches(event) ? take(event, line.text) : undefined
        if (text !== undefined && output.push(text) === left) break
      }
      await print(output)
      advance(bytesIn(lines))
      left -= output.length
      if (left === 0) break
    }
  }
  clearProgress()
  damage.report()
}

function groupOf(event: Fields, keys: string[]): string | null {
  const values: string[] = []
  someAt(event, keys, (value) => values.push(textOf(value)) > MAX_GROUP_LENGTH)
  if (values.length === 0) return null
  const group = values.length === 1 ? (values[0] as string) : values.join(',')
  // Copied, because a slice would keep the whole long string alive.
  return group.length > MAX_GROUP_LENGTH
    ? Buffer.from(`${group.slice(0, MAX_GROUP_LENGTH)}…`).toString()
    : group
}

async function summarize(args: Arguments, path: string, limit: number): Promise<number> {
  const groups = createGroups()
  const keys = path.split('.')
  await search(args, Infinity, (event) => {
    groups.add(groupOf(event, keys), weightOf(event), isFailure(event), durationOf(event))
    return undefined
  })
  const rows = groups.rows().slice(0, limit)
  if (args.json) await print(rows.map((row) => formatJson(JSON.stringify(row))))
  else if (rows.length > 0) await print(formatTable(path, rows))
  if (groups.hasOverflowed) {
    warn(`values after the first ${countOf(MAX_GROUPS, 'group')} are counted as ${OTHER_GROUP}`)
  }
  if (groups.digits) warn(`durations are rounded to ${countOf(groups.digits, 'significant digit')}`)
  return rows.length
}

async function list(args: Arguments, limit: number): Promise<number> {
  let count = 0
  await search(args, limit, (event, text) => {
    count++
    return formatEvent(event, text, args.json)
  })
  return count
}

export const query: Command = {
  summary: 'Find events, or sum them up by a field',
  help: HELP,
  async run(given) {
    const args = readArguments(given, [
      'dir',
      'where',
      'since',
      'until',
      'limit',
      'json',
      'group-by',
    ])
    const limit = args.limit === undefined ? Infinity : readCount('--limit', args.limit)
    const path = args['group-by']
    const count = await (path ? summarize(args, path, limit) : list(args, limit))
    if (count === 0 && limit > 0 && process.stderr.isTTY) warn('no event matches')
  },
}
