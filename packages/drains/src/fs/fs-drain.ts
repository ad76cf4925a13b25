import { rmSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import type { DrainContext } from '@wideline/core'
import { isExiting, onProcess, report } from '@wideline/core/internal'
import { aPositiveNumber, aString, checkOptions, messageOf } from '@wideline/core/portable'
import { type BatchDrain, failure, toList } from '../failure.ts'
import { appendLines } from './append.ts'
import {
  DEFAULT_LOG_DIR,
  draftOf,
  listLogFiles,
  logFileOf,
  whileNotRewritten,
} from './log-files.ts'

export interface FsDrainOptions {
  /** Default `.wideline/logs`. */
  dir?: string
  /** A day's events go on in a further file beyond this size. Default 128 MiB. */
  maxFileBytes?: number
  /** Days before this many days ago are deleted. By default nothing is. */
  retentionDays?: number
}

interface Line {
  context: DrainContext
  text: string
  /** Why it is not in a file, once that is known. */
  error?: unknown
}

const DAY_MS = 86_400_000
const MAX_GATHERED_LENGTH = 1024 * 1024
const MAX_REMEMBERED_DAYS = 16

const dayAt = (ms: number): string => new Date(ms).toISOString().slice(0, 10)

function dayOf({ context }: Line): string {
  return /^\d{4}-\d\d-\d\d(?=T.*Z$)/.exec(context.event.timestamp)?.[0] ?? dayAt(Date.now())
}

/** How many of the first lines fit. An empty file takes one line however long. */
function countFitting(lines: Line[], size: number, maxFileBytes: number): number {
  let total = size
  const firstBeyond = lines.findIndex(({ text }) => {
    total += Buffer.byteLength(text) + 1
    return total > maxFileBytes
  })
  return firstBeyond === -1 ? lines.length : Math.max(firstBeyond, size === 0 ? 1 : 0)
}

/** Writes that are waiting for the end of the turn, for the process's `exit` to finish. */
const unwritten = new Set<() => void>()
function writeAllNow(): void {
  for (const write of unwritten) write()
}

/**
 * Keeps events in daily NDJSON files, which `npx wideline` reads. Several processes may share a folder.
 *
 * @example
 * initLogger({ drain: createFsDrain({ retentionDays: 30 }) })
 */
export function createFsDrain(options: FsDrainOptions = {}): BatchDrain {
  checkOptions(options, {
    dir: aString,
    maxFileBytes: aPositiveNumber,
    retentionDays: aPositiveNumber,
  })
  const { maxFileBytes = 128 * 1024 * 1024, retentionDays } = options
  const dir = resolve(options.dir ?? DEFAULT_LOG_DIR)
  const partByDay = new Map<string, number>()
  let prunedOn: string | undefined
  let gathered: Line[] = []
  let gatheredLength = 0
  let written: Promise<void> | undefined
  let onWritten = (): void => {}

  function pruneOnceADay(): void {
    if (retentionDays === undefined || prunedOn === dayAt(Date.now())) return
    prunedOn = dayAt(Date.now())
    const oldestKept = dayAt(Math.max(Date.now() - retentionDays * DAY_MS, 0))
    try {
      for (const { path, day } of listLogFiles(dir)) {
        if (day < oldestKept) for (const old of [draftOf(path), path]) rmSync(old, { force: true })
      }
    } catch (error) {
      report('old log files could not be deleted', error)
    }
  }

  function writeDay(day: string, lines: Line[], progress: { lines: number }): void {
    let part =
      partByDay.get(day) ?? listLogFiles(dir).findLast((file) => file.day === day)?.part ?? 0
    for (; progress.lines < lines.length; part++) {
      if (partByDay.size > MAX_REMEMBERED_DAYS) partByDay.clear()
      partByDay.set(day, part)
      const { path } = logFileOf(dir, day, part)
      const rest = lines.slice(progress.lines)
      const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0
      const texts = rest.slice(0, countFitting(rest, size, maxFileBytes)).map(({ text }) => text)
      if (texts.length > 0) whileNotRewritten(path, () => appendLines(path, texts, progress))
    }
  }

  function writeGathered(): void {
    const byDay = new Map<string, Line[]>()
    for (const line of gathered) {
      const day = dayOf(line)
      if (!byDay.get(day)?.push(line)) byDay.set(day, [line])
    }
    gathered = []
    gatheredLength = 0
    written = undefined
    unwritten.delete(writeGathered)
    pruneOnceADay()
    for (const [day, lines] of byDay) {
      const progress = { lines: 0 }
      try {
        writeDay(day, lines, progress)
      } catch (error) {
        for (const line of lines.slice(progress.lines)) line.error = error
      }
    }
    onWritten()
  }

  // One write for all the events of an event-loop turn.
  function scheduleWrite(): Promise<void> {
    unwritten.add(writeGathered)
    onProcess('exit', writeAllNow)
    setImmediate(writeGathered)
    return new Promise((done) => {
      onWritten = done
    })
  }

  return async (contexts) => {
    const lines: Line[] = toList(contexts).map((context) => ({
      context,
      text: JSON.stringify(context.event),
    }))
    for (const line of lines) {
      gathered.push(line)
      gatheredLength += line.text.length
    }
    written ??= scheduleWrite()
    const done = written
    if (gatheredLength > MAX_GATHERED_LENGTH || isExiting()) writeGathered()
    await done
    const failed = lines.filter(({ error }) => error)
    if (failed.length === 0) return
    const undelivered = failed.map(({ context }) => context)
    throw failure(`the log file could not be written: ${messageOf(failed[0]?.error)}`, {
      undelivered,
    })
  }
}
