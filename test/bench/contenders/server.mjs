// One route, which logs the same fields in each logger's own way.
import { AsyncLocalStorage } from 'node:async_hooks'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { cartOf, cpuMicroseconds, PINO_OPTIONS, paymentOf, userOf } from './work.mjs'

const [framework, name] = process.argv.slice(2)
const isWide = name === 'wideline' || name === 'evlog'
const wide = isWide && (await import(`${name}/${framework}`))
const plugin = wide && (wide.withLogger ?? wide.evlog)
const pino = name.startsWith('pino') && (await import('pino')).default
if (name === 'evlog') (await import('evlog')).initLogger()

// What wideline does beside logging: `useLogger()` works anywhere, and the response names its id.
const context = name === 'pino, context and id' && new AsyncLocalStorage()

let served = 0

/** Gives the fields back where the logger has no `set`. */
function work(log) {
  const n = served++
  if (!isWide) return Object.assign(userOf(n), cartOf(n), paymentOf(n))
  log.set(userOf(n))
  log.set(cartOf(n))
  log.set(paymentOf(n))
}

const SERVERS = {
  async express() {
    const app = (await import('express')).default()
    if (plugin) app.use(plugin())
    if (pino)
      app.use(
        (await import('pino-http')).default({
          ...PINO_OPTIONS,
          customSuccessObject: (_req, res, line) => Object.assign(line, res.locals.fields),
        }),
      )
    if (context) {
      app.use((req, res, next) => {
        res.setHeader('x-request-id', req.id)
        context.run(req.log, next)
      })
    }
    app.get('/api/checkout', (req, res) => {
      res.locals.fields = work(req.log)
      res.json({ ok: true })
    })
    return app.listen(0, '127.0.0.1')
  },

  async hono() {
    const app = new (await import('hono')).Hono()
    if (plugin) app.use(plugin())
    if (pino) {
      const logger = pino(PINO_OPTIONS)
      app.use(async (c, next) => {
        const startedAt = performance.now()
        const requestId = randomUUID()
        if (context) c.env.outgoing.setHeader('x-request-id', requestId)
        await (context ? context.run(logger, next) : next())
        const line = {
          method: c.req.method,
          path: c.req.path,
          status: c.res.status,
          requestId,
          durationMs: performance.now() - startedAt,
        }
        logger.info(Object.assign(line, c.get('fields')))
      })
    }
    app.get('/api/checkout', (c) => {
      c.set('fields', work(c.get('log')))
      return c.json({ ok: true })
    })
    return (await import('@hono/node-server')).serve({
      fetch: app.fetch,
      port: 0,
      hostname: '127.0.0.1',
    })
  },

  async fastify() {
    const { default: Fastify, LogController } = await import('fastify')
    const app = Fastify(
      pino
        ? {
            loggerInstance: pino(PINO_OPTIONS),
            logController: new LogController({ disableRequestLogging: true }),
          }
        : {},
    )
    app.decorateRequest('fields', null)
    if (plugin) await app.register(plugin)
    if (pino) {
      app.addHook('onResponse', (request, reply, done) => {
        const line = {
          method: request.method,
          path: request.url,
          status: reply.statusCode,
          durationMs: reply.elapsedTime,
        }
        request.log.info(Object.assign(line, request.fields))
        done()
      })
    }
    if (context) {
      app.addHook('onRequest', (request, reply, done) => {
        reply.header('x-request-id', request.id)
        context.run(request.log, done)
      })
    }
    app.get('/api/checkout', async (request) => {
      request.fields = work(request.log)
      return { ok: true }
    })
    await app.listen({ port: 0, host: '127.0.0.1' })
    return app.server
  },
}

const server = await SERVERS[framework]()
if (!server.listening) await once(server, 'listening')
process.on('message', () => process.send({ served, cpu: cpuMicroseconds() }))
process.on('disconnect', () => process.exit())
process.send({ port: server.address().port })
