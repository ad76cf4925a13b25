import { expect, test } from 'vitest'
import { useLogger, withLogger } from 'wideline/fetch'
import { captureEvents } from '../../../../test/support/events.ts'

const requestFor = (path, headers) => new Request(`http://shop.test${path}`, { headers })

test('a handler that is wrapped twice makes one event, and gets its further arguments', async () => {
  const events = captureEvents()
  const inner = withLogger((_request, word) => new Response(word))
  const response = await withLogger(inner)(requestFor('/cart'), 'hello')
  expect(await response.text()).toBe('hello')
  expect(events).toMatchObject([{ path: '/cart', status: 200 }])
})

test('a call to another route in the same process has its own event, and names its caller', async () => {
  const events = captureEvents()
  const api = withLogger(() => Response.json(useLogger().set({ inApi: true }) ?? null))
  const page = withLogger((request) => api(requestFor('/api', request.headers)))
  await page(requestFor('/page', { 'x-request-id': 'r1' }))
  expect(events).toMatchObject([
    { path: '/api', parentRequestId: 'r1', inApi: true },
    { path: '/page', requestId: 'r1' },
  ])
  expect(events[0].requestId).not.toBe('r1')
})

test.each([
  [{ upgrade: 'websocket' }, 101, 'info'],
  [{}, 500, 'error'],
])('no response to a request with %j is a %i', async (headers, status, level) => {
  const events = captureEvents()
  expect(await withLogger(() => undefined)(requestFor('/', headers))).toBeUndefined()
  expect(events).toMatchObject([{ status, level }])
})
