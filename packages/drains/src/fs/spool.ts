import { closeSync, fstatSync, ftruncateSync, rmSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { DrainContext } from '@wideline/core'
import { report } from '@wideline/core/internal'
import { aPositiveNumber, aString, checkOptions, randomId } from '@wideline/core/portable'
import type { Backlog, Parcel, Spool } from '../pipeline/backlog.ts'
import { openPrivate, writeWhole } from './files.ts'
import {
  adoptSegments,
  encode,
  newSegment,
  readSegment,
  replaceSegment,
  type Segment,
} from './segments.ts'

export interface DiskSpoolOptions {
  /** One folder for each destination, on one machine. Default `.wideline/spool`. */
  dir?: string
  /** For each process. Beyond it the oldest events go. Default 100 MiB. */
  maxBytes?: number
}

/** Well below the age at which another process may take a file over. */
const MAX_OPEN_MS = 60_000

function orReport<Result>(problem: string, work: () => Result): Result | undefined {
  try {
    return work()
  } catch (error) {
    report(problem, error)
    return undefined
  }
}

function openBacklog(dir: string, maxBytes: number, batchSize: number): Backlog {
  const instance = randomId().slice(0, 10)
  const queue: Segment[] = []
  let open: { segment: Segment; fd: number; since: number } | undefined
  let count = 0
  let bytes = 0
  let isRestart = true

  function seal(): void {
    if (open) closeSync(open.fd)
    open = undefined
  }

  function enqueue(segment: Segment): void {
    queue.push(segment)
    count += segment.count
  }

  function keepOnly(segment: Segment, contexts: DrainContext[]): void {
    const content = Buffer.concat(contexts.map(encode))
    bytes += content.length - segment.bytes
    segment.bytes = content.length
    segment.count = contexts.length
    orReport('the spool could not record a delivery', () =>
      content.length > 0 ? replaceSegment(segment, content) : rmSync(segment.path, { force: true }),
    )
  }

  function take(): Parcel {
    const segment = queue.shift() as Segment
    if (segment === open?.segment) seal()
    count -= segment.count
    const contexts = orReport('the spool could not be read', () => readSegment(segment))
    if (!contexts) {
      // The file is left as it is, for a later process to try.
      bytes -= segment.bytes
      return { contexts: [], missing: segment.count }
    }
    const missing = segment.count - contexts.length
    if (missing !== 0) keepOnly(segment, contexts)
    return {
      contexts,
      missing,
      keepOnly: (rest) => keepOnly(segment, rest),
      putBack: () => enqueue(segment),
    }
  }

  function append(line: Buffer): void {
    const isFit = open && open.segment.count < batchSize && Date.now() - open.since < MAX_OPEN_MS
    // No links: the folder was deleted, or the file taken over and delivered.
    if (!open || !isFit || fstatSync(open.fd).nlink === 0) {
      seal()
      const segment = newSegment(dir, instance)
      open = { segment, fd: openPrivate(segment.path, 'ax'), since: Date.now() }
    }
    const { fd, segment } = open
    try {
      writeWhole(fd, line)
    } catch (error) {
      ftruncateSync(fd, segment.bytes)
      seal()
      if (segment.count === 0) rmSync(segment.path, { force: true })
      throw error
    }
    if (segment.count === 0) queue.push(segment)
    segment.count++
    segment.bytes += line.length
    count++
    bytes += line.length
  }

  return {
    size: () => count,
    take,
    add(context, mayEvict) {
      const line = encode(context)
      if (bytes + line.length > maxBytes && !mayEvict)
        throw new Error('the pipeline’s spool is full')
      if (line.length > maxBytes) return [{ contexts: [context] }]
      // A small spool would otherwise have to give up all it holds at once.
      if (open && open.segment.bytes > maxBytes / 8) seal()
      append(line)
      const evicted: Parcel[] = []
      while (bytes > maxBytes && queue.length > 0) {
        const parcel = take()
        parcel.keepOnly?.([])
        evicted.push(parcel)
      }
      return evicted
    },
    recover() {
      const before = count
      const adopted = orReport('the spool could not be read', () =>
        adoptSegments(dir, instance, isRestart),
      )
      isRestart = false
      for (const segment of adopted ?? []) {
        bytes += segment.bytes
        if (segment.count > 0) enqueue(segment)
        else keepOnly(segment, [])
      }
      return count - before
    },
  }
}

/**
 * Keeps a pipeline's events on disk until they are delivered: through an outage, a restart or kill -9.
 *
 * @example
 * createDrainPipeline({ spool: createDiskSpool({ dir: '/var/spool/shop' }) })(createOTLPDrain())
 */
export function createDiskSpool(options: DiskSpoolOptions = {}): Spool {
  checkOptions(options, { dir: aString, maxBytes: aPositiveNumber })
  const { maxBytes = 100 * 1024 * 1024 } = options
  const dir = resolve(options.dir ?? '.wideline/spool')
  let drains = 0
  return {
    // One pipeline may wrap several drains, whose events must not mix.
    open: (batchSize) =>
      openBacklog(++drains > 1 ? join(dir, `drain-${drains}`) : dir, maxBytes, batchSize),
  }
}
