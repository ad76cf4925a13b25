// What the log files and the spool both need of a disk that several processes share.
import { mkdirSync, openSync, readdirSync, writeSync } from 'node:fs'
import { dirname } from 'node:path'

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

/** Opens a file that only its owner may read, making its folder if need be. */
export function openPrivate(path: string, flags: string): number {
  try {
    return openSync(path, flags, 0o600)
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 })
    return openSync(path, flags, 0o600)
  }
}

/** A full disk takes a part of a write and says nothing; the next write then gives the reason. */
export function writeWhole(fd: number, bytes: Uint8Array, progress = { written: 0 }): void {
  while (progress.written < bytes.length) progress.written += writeSync(fd, bytes, progress.written)
}

/** The names in a folder, or none if it does not exist yet. */
export function namesIn(dir: string): string[] {
  try {
    return readdirSync(dir)
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return []
    throw error
  }
}

export function isRunning(pid: number): boolean {
  try {
    process.kill(pid, 0)
    return true
  } catch (error) {
    return codeOf(error) === 'EPERM'
  }
}
