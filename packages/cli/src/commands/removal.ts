// What `erase` and `prune` have in common.
import { type Arguments, usageError } from '../arguments.ts'
import { pathsOf, requireSources, type Source } from '../read/sources.ts'
import type { Removed } from '../remove-lines.ts'
import { countOf } from '../terminal.ts'

export function filesToChange(args: Arguments): Source[] {
  const sources = requireSources(pathsOf(args))
  const pipe = sources.find(({ isPipe }) => isPipe)
  if (pipe) throw usageError(`"${pipe.path}" is no file, and cannot be changed`)
  return sources
}

export function describe(verb: string, { events, damagedLines, files }: Removed): string {
  const damaged = damagedLines > 0 ? ` and ${countOf(damagedLines, 'damaged line')}` : ''
  return `${verb} ${countOf(events, 'event')}${damaged} from ${countOf(files, 'file')}.`
}
