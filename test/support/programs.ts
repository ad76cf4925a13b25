import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

/**
 * The first of these programs that is on PATH. Without one it says what to install and gives
 * nothing, so that the tests can skip; under CI it throws.
 */
export function findProgram(names, aptPackage) {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const found = names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find(existsSync)
  if (found) return found
  const advice = `${names[0]} is not on PATH. Install it, for example: apt-get install ${aptPackage}`
  if (process.env.CI === 'true') throw new Error(advice)
  process.stderr.write(`Skipping tests: ${advice}\n`)
  return undefined
}
