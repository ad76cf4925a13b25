import Fastify from 'fastify'
import { initLogger, parseError } from 'wideline'
import { withLogger } from 'wideline/fastify'
import { conform } from '../kit/conformance.mjs'
import { createOptions } from '../kit/logging.mjs'
import { testPage } from '../kit/page.mjs'
import { checkOut, findUser } from '../kit/services.mjs'

initLogger({ service: 'fastify-example' })

const app = Fastify()
await app.register(withLogger, createOptions())

app.get('/', (_request, reply) => reply.type('text/html').send(testPage('Fastify')))
app.get('/api/health', async () => ({ ok: true }))
app.get('/api/users/:id', (request) => findUser(request.params.id))
app.post('/api/checkout', async () => checkOut())
app.all('/conformance/:scenario', (request) =>
  conform(request.params.scenario, request.log, () => request.body),
)

app.setErrorHandler((error, _request, reply) => {
  const parsed = parseError(error)
  reply.code(parsed.status).send(parsed)
})

await app.listen({ port: Number(process.env.PORT ?? 3000), host: '127.0.0.1' })
