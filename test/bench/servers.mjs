// CPU that a logger adds to a request, under load from wrk on loopback.
import { execFile, spawnSync } from 'node:child_process'
import { promisify } from 'node:util'
import { medians, printFigures, printRatio, ROUNDS, startContender } from './harness.mjs'

const CONNECTIONS = 32
const WARM_UP_SECONDS = 4
const NAMES = ['no logger', 'pino', 'evlog', 'wideline']

/**
 * Server and wrk share one core where that can be arranged. On two, a server pays for waking wrk's
 * core, and on a virtual machine that swamps what any logger costs.
 */
function pinToOneCore(pid) {
  spawnSync('taskset', ['--all-tasks', '--cpu-list', '--pid', '0', String(pid)])
}

async function startServer(framework, name) {
  const server = startContender('server', [framework, name])
  const { port } = await server.receive()
  pinToOneCore(server.child.pid)
  let last
  let loads = 0
  return {
    /** Gives the CPU microseconds for each request since the last call. */
    async load(seconds) {
      const url = `http://127.0.0.1:${port}/api/checkout`
      const running = promisify(execFile)('wrk', ['-t1', `-c${CONNECTIONS}`, `-d${seconds}s`, url])
      pinToOneCore(running.child.pid)
      const { stdout } = await running.catch((error) => {
        throw error.code === 'ENOENT' ? new Error('wrk is not on PATH: apt-get install wrk') : error
      })
      if (stdout.includes('Non-2xx')) throw new Error(`${name} on ${framework} failed requests`)
      loads++
      server.child.send('read')
      const before = last
      last = await server.receive()
      return before && (last.cpu - before.cpu) / (last.served - before.served)
    },
    stop() {
      server.child.disconnect()
      // Loggers differ on the requests that wrk leaves open each time it stops.
      return name === 'no logger'
        ? server.expectLines(0)
        : server.expectLines(last.served, loads * CONNECTIONS)
    },
  }
}

export async function serverSection(framework) {
  const servers = {}
  for (const name of NAMES) {
    servers[name] = await startServer(framework, name)
    await servers[name].load(WARM_UP_SECONDS)
  }
  const { 'no logger': base, ...totals } = await medians(
    NAMES,
    (name) => servers[name].load(1),
    ROUNDS * 3,
  )
  for (const server of Object.values(servers)) await server.stop()
  const added = Object.fromEntries(
    Object.entries(totals).map(([name, total]) => [name, total - base]),
  )
  printFigures(`${framework}: µs of CPU added to a request that costs ${base.toFixed(1)}`, added)
  printRatio('wideline / pino', added.wideline / added.pino, 1)
}
