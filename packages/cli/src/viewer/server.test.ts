import { once } from 'node:events'
import { appendFileSync, rmSync } from 'node:fs'
import { get } from 'node:http'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import {
  eventWith,
  folderWith,
  runCli,
  startViewer,
  toLines,
} from '../../../../test/support/cli.ts'

async function overview(url, params = {}) {
  for (;;) {
    const reply = await (await fetch(`${url}/api/overview?${new URLSearchParams(params)}`)).json()
    if (!(reply.progress < 1)) return reply
  }
}

test('answers only reads, from its own page, under a local name', async () => {
  const { url } = await startViewer('test/fixtures/logs-v1')
  const statusOf = async (path, headers) => {
    const [response] = await once(get(url, { path, headers }), 'response')
    return response.resume().statusCode
  }
  for (const host of ['logs.example', 'localhost.example:80', '127.0.0.1.example']) {
    expect(await statusOf('/', { host })).toBe(403)
    expect(await statusOf('/api/overview', { host })).toBe(403)
  }
  expect(await statusOf('/api/overview', { host: 'localhost:9000' })).toBe(200)
  expect(await statusOf('/api/overview', { 'sec-fetch-site': 'cross-site' })).toBe(403)
  expect(await statusOf('/../bin.mjs')).toBe(404)
  expect(await statusOf('/api/overview?since=soon')).toBe(400)
  expect((await fetch(url, { method: 'POST' })).status).toBe(405)
  expect(await runCli(['ui', '--port', new URL(url).port])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('is in use'),
  })
})

test('filters, searches and sums up, and keeps in step with the files', async () => {
  const at = (n) => new Date(Date.UTC(2026, 0, 2, 23) + n * 1000).toISOString()
  const request = (n) => ({
    route: `/r${n % 2}`,
    durationMs: n % 2 ? 100 : 10,
    userPseudoId: `u${n % 4}`,
  })
  const failure = { level: 'error', error: { message: 'Disk "full"' } }
  const events = Array.from({ length: 6000 }, (_, n) =>
    eventWith({
      n,
      timestamp: at(n),
      ...request(n),
      ...(n % 100 === 1 ? failure : { sampleRate: 2 }),
    }),
  )
  const dir = folderWith(events)
  const { url } = await startViewer(dir)

  const all = await overview(url)
  expect(all).toMatchObject({ stored: 6000, matched: 6000, count: 11_940, failures: 60 })
  expect(all.rows.map(({ id }) => id)).toEqual(
    events
      .slice(-100)
      .map(({ eventId }) => eventId)
      .reverse(),
  )
  expect(all.routes).toMatchObject([
    { group: '/r1', count: 5940, p95: 100 },
    { group: '/r0', p50: 10 },
  ])
  expect(all.buckets.reduce((sum, { count }) => sum + count, 0)).toBe(11_940)
  for (const [params, matched] of [
    [{ level: 'error' }, 60],
    [{ route: '/r0' }, 3000],
    [{ source: 'client' }, 0],
    [{ since: at(10), until: at(20) }, 10],
    [{ q: 'DISK n<1000' }, 10],
    [{ q: 'error.message~"k "' }, 60],
  ]) {
    expect([params, (await overview(url, params)).matched]).toEqual([params, matched])
  }

  const matchesOfDisk = async () => (await overview(url, { q: 'disk' })).matched
  expect(await matchesOfDisk()).toBe(60)
  appendFileSync(join(dir, '2026-01-03.ndjson'), `{"torn\n${toLines([eventWith(failure)])}`)
  await expect.poll(matchesOfDisk).toBe(61)
  await runCli(['erase', dir, '--user', 'u1'])
  await expect.poll(matchesOfDisk).toBe(1)
  await expect.poll(() => overview(url)).toMatchObject({ stored: 4501, damaged: 1 })
  expect((await fetch(`${url}/api/event?id=${events[1].eventId}`)).status).toBe(404)
  rmSync(join(dir, '2026-01-03.ndjson'))
  await expect.poll(async () => (await overview(url)).stored).toBe(2700)
})
