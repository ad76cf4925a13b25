import { createAdaptorServer } from '@hono/node-server'
import { Hono } from 'hono'
import { stream } from 'hono/streaming'
import { expect, test } from 'vitest'
import { createError } from 'wideline'
import { withLogger } from 'wideline/hono'
import { captureEvents } from '../../../../test/support/events.ts'
import { serve } from '../../../../test/support/server.ts'

test('an error that onError handled is on the event, and outlives sampling', async () => {
  const events = captureEvents({ sampling: { rates: { info: 0 } } })
  const app = new Hono().use(withLogger()).onError((_error, c) => c.text('sorry', 500))
  app.get('/', () => {
    throw new Error('db down')
  })
  expect(await (await app.request('/')).text()).toBe('sorry')
  expect(events).toMatchObject([{ status: 500, level: 'error', error: { message: 'db down' } }])
})

test('a structured error answers with its status and its explanation', async () => {
  captureEvents()
  const app = new Hono().use(withLogger()).get('/', () => {
    throw createError({ message: 'No', status: 402, fix: 'Pay', internal: { a: 1 } })
  })
  const response = await app.request('/')
  expect([response.status, await response.json()]).toEqual([
    402,
    { message: 'No', status: 402, fix: 'Pay' },
  ])
})

test('executionCtx.waitUntil is called as a method, and covers a slow drain', async () => {
  const events = []
  captureEvents({
    drain: ({ event }) => new Promise((done) => setTimeout(() => done(events.push(event)), 20)),
  })
  const executionCtx = {
    held: [],
    waitUntil(promise) {
      this.held.push(promise)
    },
  }
  await new Hono()
    .use(withLogger())
    .get('/', (c) => c.text('ok'))
    .request('/', {}, {}, executionCtx)
  expect(events).toEqual([])
  await Promise.all(executionCtx.held)
  expect(events).toHaveLength(1)
})

test.each(['/stream', '/json', '/cookies', '/redirect', '/missing'])(
  '%s answers as it does without the logger',
  async (path) => {
    captureEvents()
    const answerOf = async (middleware, hasBindings) => {
      const app = new Hono().use(middleware)
      app.get('/stream', (c) =>
        stream(c, (out) =>
          out
            .write('a')
            .then(() => out.sleep(5))
            .then(() => out.write('b')),
        ),
      )
      app.get('/json', (c) => c.json({ a: 1 }, 201))
      app.get(
        '/cookies',
        () =>
          new Response('x', {
            headers: [
              ['set-cookie', 'a=1'],
              ['set-cookie', 'b=2'],
            ],
          }),
      )
      app.get('/redirect', () => Response.redirect('http://shop.example/', 307))
      const { url } = await serve(
        createAdaptorServer({ fetch: hasBindings ? app.fetch : (it) => app.fetch(it) }),
      )
      const response = await fetch(url + path, { redirect: 'manual' })
      const headers = [...response.headers].filter(
        ([name]) => !['date', 'x-request-id'].includes(name),
      )
      return [response.status, headers, await response.text()]
    }
    const plain = await answerOf((_c, next) => next(), true)
    expect(await answerOf(withLogger(), true)).toEqual(plain)
    expect(await answerOf(withLogger(), false)).toEqual(plain)
  },
)
