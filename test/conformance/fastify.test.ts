import Fastify from 'fastify'
import { expect, test } from 'vitest'
import { initLogger } from 'wideline'
import { useLogger, withLogger } from 'wideline/fastify'
import { conformanceApp, runAdapterConformance } from 'wideline/testing'

initLogger({ silent: true })

async function start(options) {
  const app = Fastify({ forceCloseConnections: true })
  await app.register(withLogger, options)
  app.all('/conformance/:scenario', ({ params, log, body }) =>
    conformanceApp.handle({ scenario: params.scenario, log, useLogger, readJson: () => body }),
  )
  return { url: await app.listen({ host: '127.0.0.1', port: 0 }), close: () => app.close() }
}

test('Fastify conforms', async () => {
  expect(await runAdapterConformance({ start, route: '/conformance/:scenario' })).toHaveLength(21)
})
