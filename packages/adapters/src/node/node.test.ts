import { expect, test } from 'vitest'
import { withLogger } from 'wideline/node'
import { captureEvents } from '../../../../test/support/events.ts'
import { parseLines, runScript } from '../../../../test/support/process.ts'
import { serve } from '../../../../test/support/server.ts'

test.each(['', 'async'])(
  'a handler’s throw ends the process with its event out (%s)',
  async (kind) => {
    const { code, stdout, stderr } = await runScript(`
    import { createServer } from 'node:http'
    import { withLogger } from 'wideline/node'
    const server = createServer(withLogger(${kind} (req) => {
      req.log.set({ step: 1 })
      throw new Error('db down')
    })).listen(0, '127.0.0.1', () => fetch('http://127.0.0.1:' + server.address().port))`)
    expect([code, stderr]).toEqual([1, expect.stringContaining('db down')])
    expect(parseLines(stdout)).toMatchObject([
      { status: 500, step: 1, error: { message: 'db down' } },
    ])
  },
)

test('a handler that is wrapped twice makes one event', async () => {
  const events = captureEvents()
  const inner = withLogger((req, res) => res.end(req.log.set({ inner: true })))
  const { url } = await serve(withLogger(inner))
  await fetch(url)
  await expect.poll(() => events).toMatchObject([{ status: 200, inner: true }])
})
