// Reads a file from its end, so that `tail` on a large one answers at once.
import type { FileHandle } from 'node:fs/promises'
import { type Line, readFileLines } from './lines.ts'

const WINDOW_BYTES = 256 * 1024

/** Runs of lines, the last run first. Within a run they are in the file's order. */
export async function* readBackwards(name: string, file: FileHandle): AsyncGenerator<Line[]> {
  let to = (await file.stat()).size
  for (let from = to; from > 0; ) {
    // Even, so that UTF-16 is not entered in the middle of a character.
    from = Math.max(from - Math.max(WINDOW_BYTES, to - from), 0)
    from -= from % 2
    let lines: Line[] = []
    for await (const more of readFileLines(name, file, from, to)) lines = lines.concat(more)
    // The first line may have begun before the window. It is read again with the next.
    if (from > 0) to = lines.shift()?.end ?? to
    if (lines.length > 0) yield lines
  }
}
