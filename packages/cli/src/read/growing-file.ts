// Reads a file bit by bit as it grows, and notices when `erase` or a rotation has replaced it.
import { statSync } from 'node:fs'
import type { FileHandle } from 'node:fs/promises'
import { parseEvent } from './events.ts'
import { type Line, readBytes, readFileLines } from './lines.ts'

/** How far a file has been read. */
export interface Bookmark {
  offset: number
  inode?: number
  /** Inode numbers are reused, so the bytes before `offset` are compared too. */
  lastBytes?: Buffer
}

const COMPARED_BYTES = 1024

const bytesBefore = (file: FileHandle, offset: number): Promise<Buffer> =>
  readBytes(file, Math.max(offset - COMPARED_BYTES, 0), offset)

export async function bookmarkAt(file: FileHandle, offset: number): Promise<Bookmark> {
  return { offset, inode: (await file.stat()).ino, lastBytes: await bytesBefore(file, offset) }
}

/** Changes whenever the file does, so that one that lies still need not be opened. */
export function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false })
  return `${stats?.ino} ${stats?.size} ${stats?.mtimeMs}`
}

export async function wasReplaced(file: FileHandle, bookmark: Bookmark): Promise<boolean> {
  if (!bookmark.lastBytes) return false
  const now = await bookmarkAt(file, bookmark.offset)
  return now.inode !== bookmark.inode || !now.lastBytes?.equals(bookmark.lastBytes)
}

/** The rest of a last line with no line end may be on its way, unless it is an event already. */
export function isWhole({ isEnded, text }: Line): boolean {
  return isEnded || parseEvent(text) !== undefined
}

/** The whole lines after the bookmark, which moves past them. */
export async function* readAdded(
  name: string,
  file: FileHandle,
  bookmark: Bookmark,
): AsyncGenerator<Line[]> {
  for await (const read of readFileLines(name, file, bookmark.offset, (await file.stat()).size)) {
    const lines = read.filter(isWhole)
    const end = lines.at(-1)?.end
    if (end === undefined) continue
    Object.assign(bookmark, await bookmarkAt(file, end))
    yield lines
  }
}
