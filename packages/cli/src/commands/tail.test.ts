import { appendFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { eventWith, folderWith, runCli, startCli, toLines } from '../../../../test/support/cli.ts'
import { parseLines, temporaryFolder } from '../../../../test/support/process.ts'

const numbersIn = (text) => parseLines(text).map(({ n }) => n)

test('shows the last events, across files', async () => {
  const dayOf = (n) => (n < 4995 ? '2026-01-01' : '2026-01-02')
  const events = Array.from({ length: 5000 }, (_, n) =>
    eventWith({ n, timestamp: `${dayOf(n)}T10:00:00.000Z` }),
  )
  const dir = folderWith(events)
  const last = async (...args) => numbersIn((await runCli(['tail', dir, '--json', ...args])).stdout)
  expect(await last()).toEqual(events.slice(-20).map(({ n }) => n))
  expect(await last('-n', '9000')).toEqual(events.map(({ n }) => n))
  expect(await last('-n', '2', '--where', 'n<10')).toEqual([8, 9])
  expect(await last('-n', '0')).toEqual([])
})

test('formats a pipe as it arrives, and passes other lines through', async () => {
  const { child, output, ended } = startCli(['tail', '-'])
  child.stdin.write(`\x1b[32mready\x1b[0m\tnow\x1b[2J\n{"level":30}\n`)
  child.stdin.write(
    toLines([eventWith({ method: 'GET', path: '/a', status: 200, user: { id: 1 } })]),
  )
  await expect.poll(() => output.stdout).toContain('user')
  child.stdin.end('{"cut')
  expect((await ended).stdout.split('\n')).toEqual([
    '\x1b[32mready\x1b[0m\tnow\\u001b[2J',
    '{"level":30}',
    '10:00:00.000 INFO  [shop] GET /a 200',
    '  └─ user: id=1',
    '{"cut',
    '',
  ])
})

test('-f follows new parts, new days, old days, half-written lines and an erasure', async () => {
  const dir = folderWith([1, 2, 3].map((n) => eventWith({ n, userPseudoId: `u${n}` })))
  const { output } = startCli(['tail', '-f', '--json', '-n', '2', '--dir', dir])
  const expected = [2, 3]
  const caughtUp = () => expect.poll(() => numbersIn(output.stdout)).toEqual(expected)
  const append = (name, n) => {
    appendFileSync(join(dir, `${name}.ndjson`), toLines([eventWith({ n })]))
    expected.push(n)
    return caughtUp()
  }
  await caughtUp()

  await runCli(['erase', dir, '--user', 'u1', '--user', 'u3'])
  await append('2026-01-02', 4)
  const line = toLines([eventWith({ n: 7 })])
  appendFileSync(join(dir, '2026-01-02.ndjson'), line.slice(0, 30))
  await append('2026-01-02.1', 5)
  await append('2026-01-03', 6)
  appendFileSync(join(dir, '2026-01-02.ndjson'), line.slice(30))
  expected.push(7)
  await caughtUp()
  await append('2025-12-31', 8)
  expect(output.stderr).toBe('')
})

test('-f waits for a file, and follows its name through a rotation and a truncation', async () => {
  const path = join(temporaryFolder(), 'app.log')
  const { output } = startCli(['tail', '-f', '--json', path])
  await expect.poll(() => output.stderr).toContain('waiting for events')
  for (const n of [1, 2, 3]) {
    if (n === 2) renameSync(path, `${path}.1`)
    writeFileSync(path, toLines([eventWith({ n, timestamp: `2026-01-02T10:00:0${n}.000Z` })]))
    await expect.poll(() => numbersIn(output.stdout)).toEqual([1, 2, 3].slice(0, n))
  }
})

test('a duration that is no number is shown as a field', async () => {
  const { stdout } = await runCli(['tail', folderWith([eventWith({ durationMs: null })])])
  expect(stdout).toMatch(/\[shop\]\n.*durationMs: null/)
})
