import express5 from 'express'
import express4 from 'express4'
import { expect, test } from 'vitest'
import { initLogger } from 'wideline'
import { useLogger, withLogger } from 'wideline/express'
import { conformanceApp, runAdapterConformance } from 'wideline/testing'
import { serve } from '../support/server.ts'

initLogger({ silent: true })

function startWith(express, ...before) {
  return (options) => {
    const app = express().use(...before, withLogger(options), express.json())
    app.all('/conformance/:scenario', (req, res, next) => {
      conformanceApp
        .handle({
          scenario: req.params.scenario,
          log: req.log,
          useLogger,
          readJson: () => req.body,
        })
        .then((response) => conformanceApp.send(response, res), next)
    })
    return serve(app)
  }
}

test.each([
  ['Express 5', startWith(express5)],
  ['Express 4', startWith(express4)],
  ['Express 5 behind a body parser', startWith(express5, express5.json())],
])('%s conforms', async (_name, start) => {
  expect(await runAdapterConformance({ start, route: '/conformance/:scenario' })).toHaveLength(21)
})

test('the suite rejects an adapter that drops an option and logs twice', async () => {
  const start = ({ drain, routes: _dropped, ...options }) =>
    startWith(express5)({ ...options, drain: [drain, (context) => drain(context)] })
  await expect(runAdapterConformance({ start })).rejects.toThrow(/- routes: .*\n- exactlyOnce: /)
})
