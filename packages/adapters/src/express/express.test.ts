import express5 from 'express'
import express4 from 'express4'
import multer from 'multer'
import request from 'supertest'
import { describe, expect, test } from 'vitest'
import { captureErrors, useLogger, withLogger } from 'wideline/express'
import { createIngest } from 'wideline/ingest'
import { batchRequest, wireEvent } from '../../../../test/support/batches.ts'
import { captureEvents } from '../../../../test/support/events.ts'
import { serve } from '../../../../test/support/server.ts'

function failInRoute() {
  throw new Error('db down')
}

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('%s', (_name, express) => {
  test('captureErrors records the thrown error before the app answers it', async () => {
    const events = captureEvents()
    const app = express().use(withLogger()).get('/', failInRoute)
    app.use(captureErrors(), (_error, _req, res, _next) => res.status(500).send('sorry'))
    await request(app).get('/').expect(500, 'sorry')
    expect(events).toMatchObject([
      { error: { message: 'db down', stack: expect.stringContaining('failInRoute') } },
    ])
  })

  test('error pages are those of the app without the logger', async () => {
    captureEvents()
    const pagesOf = (...middleware) => {
      const app = express().use([...middleware, (_req, _res, next) => next()])
      app.get('/fail', (_req, _res, next) =>
        next(Object.assign(new Error(''), { status: 418, stack: 'a teapot' })),
      )
      const paths = ['/fail', '/missing', '/fail']
      return Promise.all(
        paths.map((path) =>
          request(app)
            .get(path)
            .then(({ status, text }) => [status, text]),
        ),
      )
    }
    expect(await pagesOf(withLogger())).toEqual(await pagesOf())
  })

  test('useLogger survives an upload parser, and is req.log and res.locals.logger', async () => {
    const events = captureEvents()
    const app = express().use(withLogger())
    app.post('/', multer().single('file'), (req, res) => {
      useLogger().set({ size: req.file.size })
      res.json([req.log === useLogger(), res.locals.logger === useLogger()])
    })
    await request(app).post('/').attach('file', Buffer.alloc(500_000), 'a.bin').expect([true, true])
    expect(events[0].size).toBe(500_000)
  })

  test('the route is the whole template, even when a nested router throws', async () => {
    const events = captureEvents()
    const router = express.Router().use(withLogger()).get('/users/:id', failInRoute)
    await request(express().use(withLogger()).use('/orgs/:org', router))
      .get('/orgs/acme/users/7')
      .expect(500)
    expect(events).toMatchObject([
      { path: '/orgs/acme/users/7', route: '/orgs/:org/users/:id', error: { message: 'db down' } },
    ])
  })

  test('a failure in mid-response is an error, not an abort', async () => {
    const events = captureEvents()
    const app = express().use(withLogger())
    app.get('/', (_req, res) => {
      res.write('half')
      failInRoute()
    })
    await expect(request(app).get('/')).rejects.toThrow()
    await expect
      .poll(() => events)
      .toMatchObject([{ level: 'error', error: { message: 'db down' } }])
    expect(events[0].aborted).toBeUndefined()
  })

  test.each([
    ['json', () => express.json()],
    ['raw', () => express.raw({ type: '*/*' })],
    ['text', () => express.text({ type: '*/*' })],
    ['urlencoded', () => express.urlencoded({ extended: false })],
  ])('ingest works behind the %s parser', async (_parser, parser) => {
    const events = captureEvents()
    const { url } = await serve(
      express().use(parser(), withLogger({ ingest: createIngest({ maxByteLength: 500 }) })),
    )
    const statusOf = async (batch) => (await fetch(batchRequest(batch, { origin: url }))).status
    expect(await statusOf([wireEvent()])).toBe(204)
    expect(await statusOf([wireEvent({ payload: 'x'.repeat(500) })])).toBe(413)
    expect(events).toMatchObject([
      { type: 'cart/add' },
      { status: 413, ingest: { problem: expect.any(String) } },
    ])
  })
})
