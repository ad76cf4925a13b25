import type { Fields } from '@wideline/core/portable'
import { type Arguments, type Command, readArguments, readCount } from '../arguments.ts'
import { formatEvent, formatOtherLine } from '../format.ts'
import { createDamageLog, type DamageLog, parseEvent } from '../read/events.ts'
import { readBackwards } from '../read/file-end.ts'
import { follow, landmarksIn, type Place } from '../read/follow.ts'
import { bookmarkAt, isWhole } from '../read/growing-file.ts'
import type { Line } from '../read/lines.ts'
import {
  inputsOf,
  listSources,
  nameOf,
  openIfThere,
  readSource,
  requireSources,
  type Source,
} from '../read/sources.ts'
import { compileSelection, SELECTION_HELP, type Selection } from '../select/selection.ts'
import { print, warn } from '../terminal.ts'

const HELP = `Usage: wideline tail [options] [file or folder ...]

Prints the last events as readable trees. Of a pipe it formats every event, and passes the other
lines through.

Options:
  -f, --follow         Go on printing new events, from new files too
  -n, --lines <n>      How many to start with. Default 20
${SELECTION_HELP}
  --json               One JSON object a line

Examples:
  wideline tail -f --where 'level>=warn'
  node server.js | wideline tail`

const MAX_LINES = 100_000

interface Job extends Selection {
  args: Arguments
  damage: DamageLog
}

function formatMatch(job: Job, name: string, line: Line, event: Fields | undefined): string[] {
  job.damage.note(name, line, event)
  return event && job.matches(event) ? [formatEvent(event, line.text, job.args.json)] : []
}

function formatMatches(job: Job, path: string, lines: Line[]): string[] {
  return lines.flatMap((line) => formatMatch(job, path, line, parseEvent(line.text)))
}

async function formatPipe(job: Job, source: Source): Promise<void> {
  const format = (line: Line): string[] => {
    const event = parseEvent(line.text)
    const isOther = typeof event?.timestamp !== 'string' || typeof event.level !== 'string'
    return isOther && line.text && !job.args.json
      ? [formatOtherLine(line.text)]
      : formatMatch(job, nameOf(source), line, event)
  }
  for await (const lines of readSource(source)) await print(lines.flatMap(format))
}

/** The last `count` matches of a file, and the place where following it would go on. */
async function readEnd(job: Job, { path }: Source, count: number): Promise<[string[], Place?]> {
  const file = await openIfThere(path)
  if (!file) return [[]]
  let found: string[] = []
  let place: Place | undefined
  try {
    for await (const read of readBackwards(path, file)) {
      const lines = job.args.follow ? read.filter(isWhole) : read
      const end = lines.at(-1)?.end
      if (end === undefined) continue
      place ??= { bookmark: await bookmarkAt(file, end), landmarks: landmarksIn(lines) }
      if (count > 0) found = [...formatMatches(job, path, lines), ...found].slice(-count)
      if (found.length === count) break
    }
    return [found, place]
  } finally {
    await file.close()
  }
}

async function printLast(job: Job, files: Source[], count: number): Promise<Map<string, Place>> {
  const places = new Map<string, Place>()
  let last: string[] = []
  for (const file of files.toReversed()) {
    const wanted = job.mayMatch(file) ? count - last.length : 0
    if (wanted === 0 && !job.args.follow) continue
    const [found, place] = await readEnd(job, file, wanted)
    last = [...found, ...last]
    if (place) places.set(file.path, place)
  }
  await print(last)
  return places
}

export const tail: Command = {
  summary: 'Show the last events, follow new ones, or format a pipe',
  help: HELP,
  async run(given) {
    const args = readArguments(given, ['dir', 'where', 'since', 'until', 'json', 'follow', 'lines'])
    const count = readCount('--lines', args.lines ?? '20', MAX_LINES)
    const job = { ...compileSelection(args), args, damage: createDamageLog() }
    const paths = await inputsOf(args)
    const sources = args.follow ? listSources(paths) : requireSources(paths)
    const files = sources.filter(({ isPipe }) => !isPipe)
    const places = await printLast(job, files, count)
    for (const pipe of sources.filter(({ isPipe }) => isPipe)) await formatPipe(job, pipe)
    job.damage.report()
    if (!args.follow || files.length < sources.length) return

    if (files.length === 0) warn(`waiting for events in ${paths.join(', ')}`)
    for await (const [path, lines] of follow(paths, places)) {
      await print(formatMatches(job, path, lines))
      job.damage.report()
    }
  },
}
