// CPU that a logger adds to a request, under load from wrk on loopback.
import { spawn, spawnSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { median, printFigures, printRatio, ROUNDS, startContender } from './harness.mjs'

const CONNECTIONS = 32
const WARM_UP_MS = 3000
/** Short turns, so that a machine whose speed drifts treats every contender alike. */
const TURN_MS = 100
const TURNS = 20
const ALIKE = 'pino, context and id'
const NAMES = ['no logger', 'pino', ALIKE, 'evlog', 'wideline']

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
  const url = `http://127.0.0.1:${port}/api/checkout`
  const wrk = spawn('wrk', ['-t1', `-c${CONNECTIONS}`, '-d120s', url], { stdio: 'ignore' })
  const killWrk = () => wrk.kill('SIGKILL')
  process.on('exit', killWrk)
  for (const { pid } of [server.child, wrk]) pinToOneCore(pid)
  let last
  return {
    /** Lets wrk run for a while, and gives the CPU microseconds for each request of that while. */
    async turn(ms) {
      wrk.kill('SIGCONT')
      await sleep(ms)
      wrk.kill('SIGSTOP')
      await sleep(5)
      server.child.send('read')
      const before = last
      last = await server.receive()
      return before && (last.cpu - before.cpu) / (last.served - before.served)
    },
    async stop() {
      killWrk()
      process.off('exit', killWrk)
      if (!(await fetch(url)).ok) throw new Error(`${name} on ${framework} fails requests`)
      server.child.send('read')
      const { served } = await server.receive()
      server.child.disconnect()
      // Loggers differ on the requests that wrk leaves open when it stops.
      await (name === 'no logger' ? server.expectLines(0) : server.expectLines(served, CONNECTIONS))
    },
  }
}

/** Each round has new processes, since no two are compiled quite alike. */
async function measureRound(framework) {
  const servers = {}
  for (const name of NAMES) {
    servers[name] = await startServer(framework, name)
    await servers[name].turn(WARM_UP_MS)
  }
  const turns = []
  for (let count = 0; count < TURNS; count++) {
    const costs = {}
    for (const name of count % 2 ? NAMES.toReversed() : NAMES) {
      costs[name] = await servers[name].turn(TURN_MS)
    }
    turns.push(costs)
  }
  for (const server of Object.values(servers)) await server.stop()
  return turns
}

export async function serverSection(framework) {
  if (spawnSync('wrk', ['--version']).error)
    throw new Error('wrk is not on PATH: apt-get install wrk')
  const turns = []
  for (let round = 0; round < ROUNDS; round++) turns.push(...(await measureRound(framework)))
  const base = median(turns.map((costs) => costs['no logger']))
  const addedBy = (name) => median(turns.map((costs) => costs[name] - costs['no logger']))
  const added = Object.fromEntries(NAMES.slice(1).map((name) => [name, addedBy(name)]))
  printFigures(`${framework}: µs of CPU added to a request that costs ${base.toFixed(1)}`, added)
  printRatio('wideline / pino', added.wideline / added.pino, 1)
  console.log(`  wideline / ${ALIKE}: ${(added.wideline / added[ALIKE]).toFixed(2)}`)
}
