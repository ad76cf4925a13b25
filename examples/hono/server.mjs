import { serve } from '@hono/node-server'
import { Hono } from 'hono'
import { initLogger, parseError } from 'wideline'
import { withLogger } from 'wideline/hono'
import { conform } from '../kit/conformance.mjs'
import { createOptions } from '../kit/logging.mjs'
import { testPage } from '../kit/page.mjs'
import { checkOut, findUser } from '../kit/services.mjs'

initLogger({ service: 'hono-example' })

const app = new Hono()
app.use(withLogger(createOptions()))

app.get('/', (c) => c.html(testPage('Hono')))
app.get('/api/health', (c) => c.json({ ok: true }))
app.get('/api/users/:id', async (c) => c.json(await findUser(c.req.param('id'))))
app.post('/api/checkout', () => checkOut())
app.all('/conformance/:scenario', (c) =>
  conform(c.req.param('scenario'), c.get('log'), () => c.req.json()),
)

app.onError((error, c) => {
  const parsed = parseError(error)
  return c.json(parsed, parsed.status)
})

serve({ fetch: app.fetch, port: Number(process.env.PORT ?? 3000), hostname: '127.0.0.1' })
