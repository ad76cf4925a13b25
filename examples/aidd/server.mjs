import { withServerError } from 'aidd/server'
import express from 'express'
import { initLogger, parseError } from 'wideline'
import { createRoute, createWithIngest, createWithLogger } from 'wideline/aidd'
import { conform, send } from '../kit/conformance.mjs'
import { createOptions } from '../kit/logging.mjs'
import { testPage } from '../kit/page.mjs'
import { checkOut, findUser } from '../kit/services.mjs'

initLogger({ service: 'aidd-example' })

const { ingest, ...options } = createOptions()
const withLogger = createWithLogger(options)
const route = (handler) => createRoute(withLogger, withServerError, handler)

/** `createRoute` answers any throw with a plain 500. This step lets the error explain itself. */
const explainingErrors = (handler) => async (context) => {
  try {
    return await handler(context)
  } catch (error) {
    const parsed = parseError(error)
    context.response.locals.logger.error(error)
    context.response.status(parsed.status).json(parsed)
  }
}

const app = express().use(express.json())
app.get(
  '/',
  route(({ response }) => response.send(testPage('aidd'))),
)
app.get(
  '/api/health',
  route(({ response }) => response.json({ ok: true })),
)
app.get(
  '/api/users/:id',
  route(async ({ request, response }) => response.json(await findUser(request.params.id))),
)
app.post('/api/checkout', route(explainingErrors(checkOut)))
app.all('/api/events{/:id}', createRoute(withLogger, createWithIngest(ingest)))
app.all(
  '/conformance/:scenario',
  route(async ({ request, response }) => {
    const { logger } = response.locals
    await send(await conform(request.params.scenario, logger, () => request.body), response)
  }),
)
app.use(route(({ response }) => response.status(404).json({ message: 'Not found' })))

app.listen(process.env.PORT ?? 3000, '127.0.0.1')
