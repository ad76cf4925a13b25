// The batch's timer is an hour away, so only the framework's close can deliver the event.
import { createAdaptorServer } from '@hono/node-server'
import express from 'express'
import Fastify from 'fastify'
import { Hono } from 'hono'
import { expect, test } from 'vitest'
import { initLogger } from 'wideline'
import { withLogger as expressLogger } from 'wideline/express'
import { withLogger as fastifyLogger } from 'wideline/fastify'
import { withLogger as honoLogger } from 'wideline/hono'
import { withLogger as nodeLogger } from 'wideline/node'
import { createDrainPipeline } from 'wideline/pipeline'
import { serve } from '../support/server.ts'

async function startFastify() {
  const app = await Fastify().register(fastifyLogger)
  return { url: await app.listen({ port: 0, host: '127.0.0.1' }), close: () => app.close() }
}

test.each([
  ['Express', () => serve(express().use(expressLogger()))],
  ['Hono', () => serve(createAdaptorServer({ fetch: new Hono().use(honoLogger()).fetch }))],
  ['Fastify', startFastify],
  ['node:http', () => serve(nodeLogger((_req, res) => res.end()))],
])('closing %s flushes a pipeline', async (_name, start) => {
  const delivered = []
  const pipeline = createDrainPipeline({ batch: { intervalMs: 3_600_000 } })
  const drain = pipeline((batch) => delivered.push(...batch))
  initLogger({ silent: true, drain })
  const { url, close } = await start()
  await (await fetch(`${url}/cart`)).text()
  await expect.poll(() => drain.pending).toBe(1)
  await close()
  await expect.poll(() => delivered).toMatchObject([{ event: { path: '/cart' } }])
})
