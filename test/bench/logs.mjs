// The command and the viewer, on large folders of events.
import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { appendFileSync, mkdirSync, readFileSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { promisify } from 'node:util'
import { medians, printFigures, printRatio, scratch } from './harness.mjs'

const here = (path) => fileURLToPath(new URL(path, import.meta.url))
const BIN = here('../../bin/wideline.mjs')
const REPORT_MEMORY = `data:text/javascript,process.on('exit', () => console.error(process.resourceUsage().maxRSS))`
const EVENTS_A_DAY = 250_000

function eventAt(n) {
  const id = (seed) => (Math.imul(seed, 2654435761) >>> 0).toString(36).padStart(24, 'k')
  const failed = n % 100 === 0
  return {
    timestamp: new Date(Date.UTC(2026, 0, 1) + (n * 86_400_000) / EVENTS_A_DAY).toISOString(),
    level: failed ? 'error' : 'info',
    ...{ service: 'shop', environment: 'production', schemaVersion: 1, eventId: id(n) },
    ...{ method: 'GET', path: `/api/r${n % 40}/${n}`, route: `/api/r${n % 40}/:id` },
    ...{ status: failed ? 500 : 200, durationMs: ((n * 7919) % 50_021) / 100 },
    ...{ requestId: id(n + 1e7), sessionId: id(n >> 5), userPseudoId: id(n >> 7) },
    user: { id: `u${n % 5000}`, plan: n % 3 ? 'free' : 'pro', email: 'a***@***.com' },
    cart: { items: n % 7, cents: n % 20_000, currency: 'EUR' },
    error: failed ? { name: 'Error', message: 'db down' } : undefined,
  }
}

function writeLogs(isEnough) {
  const logs = { dir: join(scratch, 'logs'), count: 0, bytes: 0 }
  rmSync(logs.dir, { recursive: true, force: true })
  mkdirSync(logs.dir)
  for (; !isEnough(logs); logs.count += 10_000) {
    const events = Array.from({ length: 10_000 }, (_, at) => eventAt(logs.count + at))
    const text = events.map((event) => `${JSON.stringify(event)}\n`).join('')
    appendFileSync(join(logs.dir, `${events[0].timestamp.slice(0, 10)}.ndjson`), text)
    logs.bytes += text.length
  }
  return logs
}

export async function querySection() {
  const { dir, count } = writeLogs(({ bytes }) => bytes >= 2 ** 30)
  const linesIn = (text) => text.split('\n').filter(Boolean)
  const query = [BIN, 'query', '--dir', dir, '--json']
  const contenders = {
    'parse each line': [[here('contenders/parse.mjs'), dir], Number],
    '--where': [[...query, '--where', 'status>=500'], (text) => linesIn(text).length * 100],
    '--group-by': [
      [...query, '--group-by', 'route', '--since', '2026-01-01T00:00Z'],
      (text) => linesIn(text).reduce((sum, line) => sum + JSON.parse(line).count, 0),
    ],
  }
  const peakMb = {}
  const seconds = await medians(Object.keys(contenders), async (name) => {
    const [args, countIn] = contenders[name]
    const start = performance.now()
    const run = promisify(execFile)(process.execPath, ['--import', REPORT_MEMORY, ...args], {
      maxBuffer: 2 ** 28,
    })
    const { stdout, stderr } = await run
    const elapsed = (performance.now() - start) / 1000
    if (countIn(stdout) !== count) throw new Error(`${name} saw ${countIn(stdout)} of ${count}`)
    peakMb[name] = Math.max(peakMb[name] ?? 0, Number(linesIn(stderr).at(-1)) / 1024)
    return elapsed
  })
  printFigures(`A query over 1 GiB, ${count} events: seconds`, seconds)
  printFigures('The most memory in any round: MB', peakMb)
  for (const name of ['--where', '--group-by']) {
    printRatio(`${name} / parse each line`, seconds[name] / seconds['parse each line'], 1.5)
    printRatio(`${name} / 200 MB`, peakMb[name] / 200, 1)
  }
}

export async function viewerSection() {
  const { dir, count } = writeLogs((logs) => logs.count >= 1e6)
  const viewer = spawn(process.execPath, [BIN, 'ui', '--dir', dir, '--port', '0'])
  const [url] = String(await once(viewer.stdout, 'data')).match(/http\S+/)
  const timeUntil = async (path, isDone) => {
    const start = performance.now()
    for (;;) {
      const reply = await (await fetch(url + path)).json()
      if (isDone(reply)) return performance.now() - start
      if (performance.now() - start > 120_000) throw new Error(`${path} never gave its result`)
      await new Promise((resolve) => setTimeout(resolve, 250))
    }
  }
  const matching = (query, expected) =>
    timeUntil(`/api/overview?${query}`, ({ matched }) => matched === expected)
  try {
    const firstRows = await timeUntil('/api/overview', ({ rows }) => rows.length > 0)
    const indexed = firstRows + (await matching('', count))
    const repeated = {
      'list, chart and routes': () => matching('', count),
      'errors only': () => matching('level=error', count / 100),
      'an event and its visit': () =>
        timeUntil(`/api/event?id=${eventAt(64).eventId}`, ({ visit }) => visit?.length === 32),
    }
    printFigures('The viewer on a million events: ms', {
      'first rows': firstRows,
      'all indexed': indexed,
      ...(await medians(Object.keys(repeated), (name) => repeated[name]())),
      'search, first rows': await timeUntil(
        '/api/overview?q=db+down',
        ({ rows }) => rows.length > 0,
      ),
      'search, the rest': await matching('q=db+down', count / 100),
    })
    if (process.platform !== 'linux') return
    const [, kb] = readFileSync(`/proc/${viewer.pid}/status`, 'utf8').match(/VmHWM:\s+(\d+)/)
    printFigures('Its most memory: MB', { viewer: kb / 1024 })
  } finally {
    viewer.kill()
  }
}
