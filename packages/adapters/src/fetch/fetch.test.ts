import { AsyncLocalStorage } from 'node:async_hooks'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test, vi } from 'vitest'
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

test('where enterWith throws, as on Workers, interleaved requests stay apart', async () => {
  vi.spyOn(AsyncLocalStorage.prototype, 'enterWith').mockImplementation(() => {
    throw new Error('not implemented')
  })
  const events = captureEvents()
  const handler = withLogger(async (_request, user) => {
    useLogger().set({ users: [user] })
    await sleep(1)
    useLogger().set({ users: [user] })
    return new Response()
  })
  await Promise.all(['a', 'b'].map((user) => handler(requestFor(`/${user}`), user)))
  expect(events.map(({ path, users }) => `${path} ${users}`).sort()).toEqual(['/a a,a', '/b b,b'])
})
