// Results go to stdout; progress and remarks go to stderr.
import { escapeControls } from '@wideline/core/portable'

const QUIET_MS = 500
const REDRAW_MS = 100

let isProgressShown = false

export function clearProgress(): void {
  if (isProgressShown) process.stderr.write('\r\x1b[K')
  isProgressShown = false
}

/** Gives a function to call with each further number of bytes done. Short work shows nothing. */
export function startProgress(label: string, totalBytes: number): (bytes: number) => void {
  let done = 0
  let nextAt = Date.now() + QUIET_MS
  return (bytes) => {
    done += bytes
    if (!process.stderr.isTTY || totalBytes === 0 || Date.now() < nextAt) return
    nextAt = Date.now() + REDRAW_MS
    isProgressShown = true
    process.stderr.write(`\r${label} ${Math.min(Math.floor((done / totalBytes) * 100), 100)}%`)
  }
}

/** Resolves once the lines are written, so that a slow reader slows us and nothing piles up. */
export async function print(lines: string[]): Promise<void> {
  if (lines.length === 0) return
  if (process.stdout.isTTY) clearProgress()
  await new Promise((resolve) => process.stdout.write(`${lines.join('\n')}\n`, resolve))
}

export function warn(message: string): void {
  clearProgress()
  process.stderr.write(`wideline: ${escapeControls(message)}\n`)
}

export function countOf(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`
}
