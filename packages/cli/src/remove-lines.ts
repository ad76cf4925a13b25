// Takes lines out of a log file. What is kept is copied byte for byte, and one rename swaps the files.
import { existsSync } from 'node:fs'
import { type FileHandle, open, realpath, rename, rm } from 'node:fs/promises'
import { dirname } from 'node:path'
import type { Fields } from '@wideline/core/portable'
import { draftOf, whileNotWritten } from '@wideline/drains/log-files'
import { createDamageLog, parseEvent } from './read/events.ts'
import { type Line, readBytes, readFileLines } from './read/lines.ts'
import { bytesIn, openIfThere, readSource, type Source, sizeOf } from './read/sources.ts'
import { clearProgress, startProgress } from './terminal.ts'

export interface Removal {
  /** `event` is undefined for a damaged line. */
  isDoomed(event: Fields | undefined, line: Line, source: Source): boolean
  isDryRun: boolean | undefined
  /** For the progress line. */
  label: string
}

export interface Removed {
  events: number
  damagedLines: number
  files: number
}

const COPY_BYTES = 1024 * 1024

/** The bytes of a range, less the lines given, which lie within it. */
async function copyAround(
  file: FileHandle,
  draft: FileHandle,
  { from, to }: { from: number; to: number },
  gaps: Line[],
): Promise<void> {
  for (let at = from; at < to; at += COPY_BYTES) {
    const bytes = await readBytes(file, at, Math.min(at + COPY_BYTES, to))
    const cut = (start: number, end: number): Buffer =>
      bytes.subarray(Math.max(start - at, 0), Math.max(end - at, 0))
    const pieces = gaps.map(({ start }, index) => cut(gaps[index - 1]?.end ?? at, start))
    await draft.appendFile(Buffer.concat([...pieces, cut(gaps.at(-1)?.end ?? at, to)]))
  }
}

/** Makes the rename survive a power cut. Windows cannot, and does not need to. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(dirname(path)).catch(() => undefined)
  await folder?.sync().catch(() => {})
  await folder?.close()
}

async function rewrite(
  source: Source,
  isDoomed: (line: Line) => boolean,
  onRead: (bytes: number) => void,
): Promise<void> {
  // Through a link, it is the file itself that must lose the lines.
  const path = await realpath(source.path).catch(() => source.path)
  await rm(draftOf(path), { force: true })
  const file = await openIfThere(path)
  if (!file) return
  let draft: FileHandle | undefined
  try {
    const { size, mode, uid, gid } = await file.stat()
    draft = await open(draftOf(path), 'ax', 0o600)
    let from = 0
    let keptLines = 0
    for await (const lines of readFileLines(path, file, 0, size)) {
      const gaps = lines.filter(isDoomed)
      const to = lines.at(-1)?.end ?? from
      await copyAround(file, draft, { from, to }, gaps)
      from = to
      keptLines += lines.length - gaps.length
      onRead(bytesIn(lines))
    }
    // Under sudo, the server has to be able to go on writing.
    if (process.getuid?.() === 0) await draft.chown(uid, gid)
    await draft.chmod(mode)
    await draft.sync()
    if ((await file.stat()).size !== size) {
      throw new Error(
        `${path} is being written by something other than the fs drain; stop that first`,
      )
    }
    await Promise.all([draft.close(), file.close()])
    await rename(draftOf(path), path)
    if (keptLines === 0 && source.dayStart !== undefined) await rm(source.path)
    await syncFolder(path)
  } finally {
    await Promise.all([draft?.close(), file.close()])
    await rm(draftOf(path), { force: true })
  }
}

/** Reads each file first, so that one with nothing to remove is neither locked nor rewritten. */
export async function removeLines(sources: Source[], removal: Removal): Promise<Removed> {
  const { isDoomed, isDryRun, label } = removal
  const total = { events: 0, damagedLines: 0, files: 0 }
  const damage = createDamageLog()
  const advance = startProgress(label, sizeOf(sources) * 2)
  for (const source of sources) {
    let found = { events: 0, damagedLines: 0 }
    const count = (line: Line, event: Fields | undefined): boolean => {
      if (!isDoomed(event, line, source)) return false
      found[event ? 'events' : 'damagedLines']++
      return true
    }
    for await (const lines of readSource(source)) {
      for (const line of lines) {
        const event = parseEvent(line.text)
        if (!count(line, event) && !event) damage.note(source.path, line, event)
      }
      advance(bytesIn(lines))
    }
    // A run that was killed leaves a partial copy, which may hold what has to go now.
    const hasWork = found.events + found.damagedLines > 0 || existsSync(draftOf(source.path))
    if (hasWork && !isDryRun) {
      found = { events: 0, damagedLines: 0 }
      const isGap = (line: Line): boolean => count(line, parseEvent(line.text))
      await whileNotWritten(source.path, () => rewrite(source, isGap, advance))
    } else advance(source.size)
    total.events += found.events
    total.damagedLines += found.damagedLines
    if (found.events + found.damagedLines > 0) total.files++
  }
  clearProgress()
  damage.report('kept')
  return total
}
