// The one place where bytes become lines.
import { isUtf8 } from 'node:buffer'
import type { FileHandle } from 'node:fs/promises'
import { detectEncoding, type Encoding } from './encoding.ts'

export interface Line {
  /** Without its line end. Empty if the line is too long, and never blank otherwise. */
  text: string
  /** Its bytes in the input, the line end included. */
  start: number
  end: number
  /** False for a last line that has no line end, and may still be being written. */
  isEnded: boolean
  /** It has bytes that are no UTF-8, which show as U+FFFD. */
  isMisencoded: boolean
}

/** The largest event that wideline writes is under 2 MiB. */
const MAX_LINE_BYTES = 4 * 1024 * 1024
const CHUNK_BYTES = 256 * 1024

interface Splitter {
  /** `chunk` is not kept, so the caller may fill it again. */
  push(chunk: Buffer): Line[]
  end(): Line[]
}

function createSplitter(encoding: Encoding, from: number): Splitter {
  let held: Buffer = Buffer.alloc(0)
  let heldAt = from
  let lineAt = from

  function take(lines: Line[], bytes: Buffer, end: number, isEnded: boolean): void {
    const line = { text: '', start: lineAt, end: heldAt + end, isEnded, isMisencoded: false }
    const start = lineAt - heldAt
    lineAt = line.end
    if (line.end - line.start <= MAX_LINE_BYTES) {
      const text = encoding.decode(bytes, start, end)
      // Files that were joined have a byte-order mark in the middle.
      line.text = (text.charCodeAt(0) === 0xfeff ? text.slice(1) : text).trimEnd()
      if (line.text === '') return
      line.isMisencoded =
        encoding.markLength === 0 && text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))
    }
    lines.push(line)
  }

  function split(chunk: Buffer, lines: Line[]): Line[] {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk
    let at = 0
    for (let end = encoding.findLineEnd(bytes, 0); end !== -1; ) {
      take(lines, bytes, end, true)
      at = end
      end = encoding.findLineEnd(bytes, at)
    }
    // Of a line that is too long, only an odd byte is kept: it may be half of a UTF-16 line end.
    if (heldAt + bytes.length - lineAt > MAX_LINE_BYTES)
      at = bytes.length - ((bytes.length - at) % 2)
    held = Buffer.from(bytes.subarray(at))
    heldAt += at
    return lines
  }

  return {
    push(chunk) {
      // The line that was held is finished on its own, so that the rest need not be copied.
      const cut = chunk.indexOf(10) + 1
      return split(chunk.subarray(cut), split(chunk.subarray(0, cut), []))
    },
    end() {
      const lines: Line[] = []
      if (heldAt + held.length > lineAt) take(lines, held, held.length, false)
      return lines
    },
  }
}

export async function readBytes(file: FileHandle, start: number, end: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.alloc(end - start), 0, end - start, start)
  return buffer.subarray(0, bytesRead)
}

export async function encodingOf(name: string, file: FileHandle): Promise<Encoding> {
  return detectEncoding(name, await readBytes(file, 0, 4))
}

/** The lines in a range of a file, a chunk's worth at a time. */
export async function* readFileLines(
  name: string,
  file: FileHandle,
  from: number,
  to: number,
): AsyncGenerator<Line[]> {
  const encoding = await encodingOf(name, file)
  let at = Math.max(from, encoding.markLength)
  const splitter = createSplitter(encoding, at)
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES)
  while (at < to) {
    const { bytesRead } = await file.read(buffer, 0, Math.min(CHUNK_BYTES, to - at), at)
    if (bytesRead === 0) break
    at += bytesRead
    yield splitter.push(buffer.subarray(0, bytesRead))
  }
  yield splitter.end()
}

/** The lines of a pipe, each as soon as it has arrived. */
export async function* readStreamLines(
  name: string,
  chunks: AsyncIterable<Buffer>,
): AsyncGenerator<Line[]> {
  let splitter: Splitter | undefined
  let head: Buffer = Buffer.alloc(0)
  const begin = (): Line[] => {
    const encoding = detectEncoding(name, head)
    splitter = createSplitter(encoding, encoding.markLength)
    return splitter.push(head.subarray(encoding.markLength))
  }
  for await (const chunk of chunks) {
    if (splitter) yield splitter.push(chunk)
    else {
      head = Buffer.concat([head, chunk])
      if (head.length >= 2) yield begin()
    }
  }
  if (!splitter) yield begin()
  yield splitter?.end() ?? []
}
