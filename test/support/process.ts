import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { onTestFinished } from 'vitest'
import { root } from '../../scripts/entries.mjs'

/** Starts a program, in production mode, and ends it when the test ends. */
export function startProcess(command, args, { env, cwd = root, stdio, killSignal } = {}) {
  const child = spawn(command, args, {
    cwd,
    stdio,
    env: { ...process.env, NODE_ENV: 'production', ...env },
  })
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr']) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  const ended = once(child, 'close').then(([code, signal]) => ({ code, signal, ...output }))
  onTestFinished(() => void child.kill(killSignal ?? 'SIGKILL'))
  return { child, output, ended }
}

/** Runs an ES module's text against the built package. */
export function startScript(source, options) {
  const flags = options?.flags ?? []
  return startProcess(process.execPath, [...flags, '--input-type=module', '-e', source], options)
}

export function runScript(source, options) {
  return startScript(source, options).ended
}

export function parseLines(text) {
  return text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line))
}

export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'wideline-'))
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}
