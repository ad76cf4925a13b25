import { type Command, readArguments, usageError } from '../arguments.ts'
import { timeOf } from '../measures.ts'
import { DAY_MS } from '../read/sources.ts'
import { type Removal, removeLines } from '../remove-lines.ts'
import { readTime } from '../select/time.ts'
import { print } from '../terminal.ts'
import { describe, filesToChange } from './removal.ts'

const HELP = `Usage: wideline prune --older-than <time> [options] [file or folder ...]

Removes old events, for good, and the files that this leaves empty.

Options:
  --older-than <time>  An age (12h, 30d, 2w) or a time (2026-01-31)
  --dir <folder>       Default .wideline/logs
  --dry-run            Only count

Example:
  wideline prune --older-than 30d`

export const prune: Command = {
  summary: 'Remove old events',
  help: HELP,
  async run(given) {
    const args = readArguments(given, ['dir', 'older-than', 'dry-run'])
    const { 'older-than': age, 'dry-run': isDryRun } = args
    if (!age) throw usageError('prune needs --older-than, such as --older-than 30d')
    const cutoff = readTime('--older-than', age)

    const isDoomed: Removal['isDoomed'] = (event, _line, { dayStart = Infinity }) => {
      const time = timeOf(event ?? {})
      // A line with no time of its own is as old as the end of its file's day.
      return Number.isNaN(time) ? dayStart + DAY_MS <= cutoff : time < cutoff
    }
    const files = filesToChange(args).filter(({ dayStart = -Infinity }) => dayStart < cutoff)
    const removed = await removeLines(files, { isDoomed, isDryRun, label: 'Pruning' })
    await print([describe(isDryRun ? 'Would prune' : 'Pruned', removed)])
  },
}
