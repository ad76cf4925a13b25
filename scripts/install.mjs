import { spawnSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

/** Runs npm in `cwd`, and throws if it fails. */
export function npm(args, cwd, env = {}) {
  const { status } = spawnSync('npm', args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ['ignore', 'inherit', 'inherit'],
    shell: process.platform === 'win32',
  })
  if (status !== 0) throw new Error(`npm ${args.join(' ')} failed in ${cwd}`)
}

/** Installs a folder's locked dependencies, unless that very lock is installed already. */
export function installIfNeeded(folder, flags = []) {
  const lock = join(folder, 'package-lock.json')
  if (!existsSync(lock)) return
  const hash = createHash('sha256').update(readFileSync(lock)).digest('hex')
  const stamp = join(folder, 'node_modules', '.installed-lock')
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return
  // `npm ci` refuses a lock that lacks other platforms' optional binaries. `install` follows it too.
  const { lockIsPartial } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'))
  const command = lockIsPartial ? ['install', '--no-save'] : ['ci']
  npm(
    [...command, '--include=dev', '--no-audit', '--no-fund', '--loglevel=error', ...flags],
    folder,
  )
  writeFileSync(stamp, hash)
}
