import { describe, expect, test } from 'vitest'
import { buildOnce, checkExample, startExample } from './example.ts'

buildOnce('nestjs')

describe.each(['express', 'fastify'])('with %s', (on) => {
  const env = { NEST_PLATFORM: on }
  checkExample('nestjs', { on, env, route: '/conformance/:scenario', closes: true })

  test('what a guard or the body parser throws is on the event, despite a catch-all filter', async () => {
    const { call } = await startExample('nestjs', { env })
    expect((await call('/api/admin')).event).toMatchObject({
      status: 403,
      error: { name: 'ForbiddenException', message: 'Admins only' },
    })
    const badJson = { method: 'POST', headers: { 'content-type': 'application/json' }, body: '{' }
    expect((await call('/api/checkout', badJson)).event).toMatchObject({
      status: 400,
      error: { message: expect.stringContaining('JSON') },
    })
  })
})
