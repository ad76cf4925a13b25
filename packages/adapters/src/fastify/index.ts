import { flush } from '@wideline/core'
import {
  answerIngest,
  createMiddleware,
  fromNodeRequest,
  type MiddlewareLogger,
  type MiddlewareOptions,
  pathOfNodeRequest,
  type RequestLogger,
  runWithNodeRequest,
  watchNodeResponse,
} from '@wideline/core/toolkit'
import type { FastifyInstance, FastifyPluginAsync, FastifyRequest } from 'fastify'
import type {} from 'pino'
import { withPinoFace } from './pino-face.ts'

export { useLogger } from '@wideline/core/toolkit'

type WideMethods = Pick<RequestLogger, 'set' | 'setLevel' | 'getContext' | 'scrub' | 'fork'>

// Fastify has one type for `request.log` and `app.log`, which a pino instance must also satisfy.
declare module 'fastify' {
  interface FastifyBaseLogger extends WideMethods {}
}
declare module 'pino' {
  interface BaseLogger extends WideMethods {}
  interface LogFn {
    // biome-ignore lint/style/useShorthandFunctionType: only an interface merges with pino's
    (messageOrError: string | Error, context: Record<string, unknown>): void
  }
}

const LOGGED: unique symbol = Symbol.for('wideline.request')
type LoggedRequest = FastifyRequest & { [LOGGED]?: MiddlewareLogger | null }

async function register(app: FastifyInstance, options: MiddlewareOptions): Promise<void> {
  const middleware = createMiddleware(options)
  if (!app.hasRequestDecorator(LOGGED)) app.decorateRequest(LOGGED, null)

  app.addHook('onRequest', (req: LoggedRequest, reply, done) => {
    const { raw } = req
    const path = pathOfNodeRequest(raw)
    if (middleware.ingest?.matches(path)) {
      answerIngest(middleware, fromNodeRequest(raw, req.ip)).then(
        ({ status, headers, body }) => void reply.code(status).headers(headers).send(body),
        done,
      )
      return
    }
    // Registered twice, it is still one request and one event.
    if (req[LOGGED]?.skipped === false) return done()

    const request = middleware.start({ method: req.method, path, headers: raw.headers })
    req[LOGGED] = request
    const logger = withPinoFace(request.logger)
    req.log = logger as never
    watchNodeResponse(request, raw, reply.raw, () => req.routeOptions.url)
    runWithNodeRequest(logger, raw, done)
  })
  app.addHook('onError', (req: LoggedRequest, _reply, error, done) => {
    req[LOGGED]?.captureError(error)
    done()
  })
  app.addHook('onClose', flush)
}

/**
 * One wide event for each request. Register it before your routes.
 *
 * @example
 * await app.register(withLogger)
 * app.get('/cart', async (request) => {
 *   request.log.set({ items: 2 })
 *   return cart
 * })
 */
export const withLogger: FastifyPluginAsync<MiddlewareOptions> = Object.assign(register, {
  // Without this, Fastify would keep the hooks to the plugin's own, empty, context.
  [Symbol.for('skip-override')]: true,
  [Symbol.for('fastify.display-name')]: 'wideline',
})
