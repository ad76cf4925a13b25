// Appends lines to a file that other processes append to as well, and may have torn.
import { closeSync, fstatSync, futimesSync, readSync } from 'node:fs'
import { openPrivate, writeWhole } from './files.ts'

const NEWLINE = 10

function readRange(fd: number, start: number, end: number): Buffer {
  const bytes = Buffer.alloc(end - start)
  return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start))
}

function findEnd(fd: number): { size: number; isTorn: boolean } {
  let { size } = fstatSync(fd)
  while (size > 0 && readRange(fd, size - 1, size)[0] !== NEWLINE) {
    // It may be another process's write, half done. Touching the file waits for that to end.
    try {
      futimesSync(fd, new Date(), new Date())
    } catch {
      // Only the owner may. The worst that follows is a blank line.
    }
    const seen = size
    size = fstatSync(fd).size
    if (size === seen) return { size, isTorn: true }
  }
  return { size, isTorn: false }
}

/** True if another process tore a line just before ours went in, so that our first joined it. */
function isGlued(fd: number, sizeBefore: number, bytes: Buffer): boolean {
  const { size } = fstatSync(fd)
  if (size <= sizeBefore + bytes.length) return false
  const added = readRange(fd, sizeBefore, size)
  const at = added.indexOf(bytes)
  return at > 0 && added[at - 1] !== NEWLINE
}

/** If it throws, `progress.lines` says how many are safely in the file. */
export function appendLines(path: string, lines: string[], progress: { lines: number }): void {
  const fd = openPrivate(path, 'a+')
  try {
    const { size, isTorn } = findEnd(fd)
    const bytes = Buffer.from(`${isTorn ? '\n' : ''}${lines.join('\n')}\n`)
    const written = { written: 0 }
    try {
      writeWhole(fd, bytes, written)
    } catch (error) {
      // A line that lacks only its line end is whole: the next write adds one.
      const kept = bytes.subarray(isTorn ? 1 : 0, written.written + 1)
      progress.lines += kept.filter((byte) => byte === NEWLINE).length
      throw error
    }
    progress.lines += lines.length
    if (!isTorn && isGlued(fd, size, bytes)) writeWhole(fd, Buffer.from(`${lines[0]}\n`))
  } finally {
    closeSync(fd)
  }
}
