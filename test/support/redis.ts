import { expect } from 'vitest'
import { startProcess, temporaryFolder } from './process.ts'
import { findProgram } from './programs.ts'
import { freePort } from './server.ts'

export const redisPath = findProgram(['redis-server', 'valkey-server'], 'redis-server')

export async function startRedis(flags = [], port = undefined) {
  port ??= await freePort()
  const args = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', ...flags]
  const { child, output, ended } = startProcess(redisPath, args, { cwd: temporaryFolder() })
  await expect.poll(() => output.stdout).toContain('Ready to accept')
  return { port, url: `redis://127.0.0.1:${port}`, child, ended }
}
