import { createAdaptorServer } from '@hono/node-server'
import { Hono } from 'hono'
import { expect, test } from 'vitest'
import { initLogger } from 'wideline'
import { useLogger, withLogger } from 'wideline/hono'
import { conformanceApp, runAdapterConformance } from 'wideline/testing'
import { captureReports } from '../support/events.ts'
import { serve } from '../support/server.ts'

initLogger({ silent: true })

test.each([
  ['with Node bindings', (app) => app.fetch],
  ['with Web objects alone, as on other runtimes', (app) => (request) => app.fetch(request)],
])('Hono conforms %s', async (_name, fetchOf) => {
  captureReports()
  const start = (options) => {
    const app = new Hono().use(withLogger(options))
    app.all('/conformance/:scenario', (c) =>
      conformanceApp.handle({
        scenario: c.req.param('scenario'),
        log: c.get('log'),
        useLogger,
        readJson: () => c.req.json(),
      }),
    )
    return serve(createAdaptorServer({ fetch: fetchOf(app) }))
  }
  expect(await runAdapterConformance({ start, route: '/conformance/:scenario' })).toHaveLength(21)
})
