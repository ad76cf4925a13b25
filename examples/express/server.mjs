import express from 'express'
import { initLogger, parseError } from 'wideline'
import { captureErrors, withLogger } from 'wideline/express'
import { conform, send } from '../kit/conformance.mjs'
import { createOptions } from '../kit/logging.mjs'
import { testPage } from '../kit/page.mjs'
import { checkOut, findUser } from '../kit/services.mjs'

initLogger({ service: 'express-example' })

const app = express()
app.use(withLogger(createOptions()), express.json())

app.get('/', (_req, res) => res.send(testPage('Express')))
app.get('/api/health', (_req, res) => res.json({ ok: true }))
app.get('/api/users/:id', async (req, res) => res.json(await findUser(req.params.id)))
app.post('/api/checkout', () => checkOut())
app.all('/conformance/:scenario', async (req, res) =>
  send(await conform(req.params.scenario, req.log, () => req.body), res),
)

app.use(captureErrors(), (error, _req, res, _next) => {
  const parsed = parseError(error)
  res.status(parsed.status).json(parsed)
})

app.listen(process.env.PORT ?? 3000, '127.0.0.1')
