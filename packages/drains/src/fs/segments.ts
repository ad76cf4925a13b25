// The spool's files. Each holds one batch, a context to a line, and is named for the process that
// will deliver it: v1-<time>-<serial>-<id>-<pid>-<instance>.spool. Renaming takes one over.
import { closeSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs'
import { join } from 'node:path'
import type { DrainContext } from '@wideline/core'
import { reportDropped } from '@wideline/core/internal'
import { codeOf, isRunning, namesIn, openPrivate, writeWhole } from './files.ts'

export interface Segment {
  path: string
  count: number
  bytes: number
}

const SEGMENT = /^(v1-\d+-\d+-\w+)-(\d+)-(\w+)\.spool(\.new)?$/
/** A process id can be reused, so a file that has lain this long is anyone's. */
const ABANDONED_MS = 600_000

let serial = 0

export function newSegment(dir: string, instance: string): Segment {
  const order = `v1-${Date.now()}-${String(serial++).padStart(9, '0')}-${instance}`
  return { path: join(dir, `${order}-${process.pid}-${instance}.spool`), count: 0, bytes: 0 }
}

export function encode({ event, request, headers }: DrainContext): Buffer {
  return Buffer.from(`${JSON.stringify({ event, request, headers })}\n`)
}

function linesOf(path: string): string[] {
  try {
    return readFileSync(path, 'utf8').split('\n').filter(Boolean)
  } catch (error) {
    // Another process has taken it over.
    if (codeOf(error) === 'ENOENT') return []
    throw error
  }
}

function decode(line: string): DrainContext[] {
  try {
    const context = JSON.parse(line)
    if (context.event) return [context]
  } catch {
    // Counted below.
  }
  reportDropped(1, 'a line in the spool is damaged')
  return []
}

export function readSegment({ path }: Segment): DrainContext[] {
  return linesOf(path).flatMap(decode)
}

/** Leaves the old content or the new, whenever the process dies. */
export function replaceSegment({ path }: Segment, bytes: Buffer): void {
  const fd = openPrivate(`${path}.new`, 'w')
  try {
    writeWhole(fd, bytes)
  } finally {
    closeSync(fd)
  }
  renameSync(`${path}.new`, path)
}

/** `isRestart` also takes files with our own process id, which in a container is always the same. */
export function adoptSegments(dir: string, instance: string, isRestart: boolean): Segment[] {
  return namesIn(dir)
    .sort()
    .flatMap((name) => {
      const [, order, pid, owner, isLeftover] = SEGMENT.exec(name) ?? []
      const from = join(dir, name)
      const stat = order && owner !== instance && statSync(from, { throwIfNoEntry: false })
      if (!stat) return []
      const hasEnded = Number(pid) === process.pid ? isRestart : !isRunning(Number(pid))
      if (!hasEnded && Date.now() - stat.ctimeMs < ABANDONED_MS) return []
      const path = join(dir, `${order}-${process.pid}-${instance}.spool`)
      try {
        if (isLeftover) rmSync(from)
        else renameSync(from, path)
      } catch (error) {
        if (codeOf(error) === 'ENOENT') return []
        throw error
      }
      return isLeftover ? [] : [{ path, count: linesOf(path).length, bytes: stat.size }]
    })
}
