import express from 'express'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { withLogger } from 'wideline/express'
import { createIngest } from 'wideline/ingest'
import { bundle, chromiumPath, launchBrowser } from '../support/browser.ts'
import { captureEvents } from '../support/events.ts'
import { serve } from '../support/server.ts'

const PAGE_SCRIPT = `
  import * as wideline from 'wideline/client'
  import * as bindings from 'wideline/react'
  import * as React from 'react'
  import { createRoot } from 'react-dom/client'
  import * as redux from 'redux'
  Object.assign(window, { wideline, bindings, React, createRoot, redux })`

describe.skipIf(!chromiumPath)('in Chromium', () => {
  let browser
  let script
  beforeAll(async () => {
    browser = await launchBrowser()
    script = await bundle(PAGE_SCRIPT, { format: 'iife' })
  })
  afterAll(() => browser.close())

  /** `fault` may answer a POST itself, or arrange for its reply to be cut. */
  async function setUp({ isCrossOrigin, headers = {}, fault = (_req, _res, next) => next() } = {}) {
    const events = captureEvents()
    const posts = []
    const app = express()
    app.get('/page', (_req, res) =>
      res.set(headers).send('<div id="root"></div><script src="/script.js"></script>'),
    )
    app.get('/script.js', (_req, res) => res.type('js').send(script))
    const site = await serve(app)
    const api = isCrossOrigin ? await serve(app) : site
    app.post('/api/events/:id', express.json({ limit: '1mb' }), (req, res, next) => {
      posts.push(req.body.events)
      fault(req, res, next, posts.length)
    })
    const ingest = createIngest({ allowedOrigins: isCrossOrigin ? [site.url] : undefined })
    app.use(withLogger({ ingest, include: ['/api/cart'] }))
    app.get('/api/cart', (req, res) =>
      res.set('access-control-allow-origin', '*').json(req.headers),
    )
    const context = await browser.newContext()
    onTestFinished(() => context.close())
    const load = async (tab, options) => {
      await tab.goto(`${site.url}/page`)
      if (options === null) return tab
      const endpoint = `${isCrossOrigin ? api.url : ''}/api/events`
      await tab.evaluate(
        (given) => void Object.assign(window, { logger: wideline.createLogger(given) }),
        { endpoint, ...options },
      )
      return tab
    }
    const open = async (options) => load(await context.newPage(), options)
    return { events, posts, context, load, open, app }
  }

  const pooledIn = (tab) =>
    tab.evaluate(() => Object.keys(localStorage).filter((key) => key.includes(' ')).length)

  test.each([
    ['on one origin', {}],
    ['across origins', { isCrossOrigin: true }],
    ['under Referrer-Policy: no-referrer', { headers: { 'referrer-policy': 'no-referrer' } }],
  ])('three tabs deliver exactly 1,000 events through every fault, %s', async (_name, options) => {
    const faults = { refused: 0, cut: 0 }
    const fault = (req, res, next, count) => {
      if (count % 5 === 2) {
        faults.refused++
        const cors = {
          'access-control-allow-origin': req.headers.origin,
          'access-control-allow-credentials': 'true',
        }
        return res.status(503).set(cors).end()
      }
      if (count % 5 === 4) res.end = () => req.socket.destroy(void faults.cut++)
      next()
    }
    const { events, context, load, open } = await setUp({ ...options, fault })
    const settings = { flushIntervalMs: 300 }
    const tabs = [await open(settings), await open(settings), await open(settings)]
    let logged = 0
    const logIn = async (tab, count) => {
      await tab.evaluate(
        ([from, to]) => {
          for (let n = from; n < to; n++) logger.dispatch({ type: 'n', payload: { n } })
        },
        [logged, logged + count],
      )
      logged += count
    }

    for (const tab of tabs) await logIn(tab, 100)
    await load(tabs[0], settings)
    await context.setOffline(true)
    for (const tab of tabs) await logIn(tab, 150)
    await tabs.pop().close()
    await context.setOffline(false)
    await logIn(tabs[1], 120)
    await load(tabs[1], settings)
    for (const tab of tabs) await logIn(tab, 65)

    await expect.poll(() => pooledIn(tabs[0]), { timeout: 50_000, interval: 200 }).toBe(0)
    expect(events.map(({ payload }) => payload.n).sort((a, b) => a - b)).toEqual([
      ...Array(1000).keys(),
    ])
    expect(new Set(events.map(({ eventId }) => eventId)).size).toBe(1000)
    expect(Math.min(faults.refused, faults.cut)).toBeGreaterThan(0)
  })

  test('the first try is a beacon, and the retry after a 503 is a fetch', async () => {
    const { events, open } = await setUp({
      fault: (_req, res, next, count) => (count === 1 ? res.status(503).end() : next()),
    })
    const tab = await open()
    await tab.evaluate(() =>
      logger.flush(logger.error(new Error('boom', { cause: new Error('root') }))),
    )
    expect(await pooledIn(tab)).toBe(1)
    await expect.poll(() => pooledIn(tab)).toBe(0)
    const initiators = await tab.evaluate(() =>
      performance
        .getEntriesByType('resource')
        .filter(({ name }) => name.includes('/api/'))
        .map((it) => it.initiatorType),
    )
    expect(initiators).toEqual(['beacon', 'fetch'])
    expect(events).toMatchObject([
      {
        source: 'client',
        route: '/page',
        locale: expect.any(String),
        payload: { error: { cause: { message: 'root' } } },
      },
    ])
  })

  test('healthy tabs put each event on the wire once', async () => {
    const { events, posts, open } = await setUp()
    const tabs = [await open({ flushIntervalMs: 200 }), await open({ flushIntervalMs: 200 })]
    for (const tab of tabs) await tab.evaluate(() => logger.flush(logger.info('hello')))
    await tabs[0].waitForTimeout(600)
    expect([events.length, posts.flat().length]).toEqual([2, 2])
    expect(events[0].userPseudoId).toBe(events[1].userPseudoId)
    expect(events[0].sessionId).not.toBe(events[1].sessionId)
  })

  test.each([false, true])(
    'leaving the page sends what is pooled (cross-origin: %s)',
    async (isCrossOrigin) => {
      const { events, open } = await setUp({ isCrossOrigin })
      const tab = await open({ flushIntervalMs: 600_000 })
      await tab.evaluate(() => logger.info('last'))
      await tab.goto('about:blank')
      await expect.poll(() => events).toMatchObject([{ payload: { message: 'last' } }])
    },
  )

  test('blocked storage, a payload too deep and one too large for a beacon cost nothing', async () => {
    const { events, context, open } = await setUp()
    await context.addInitScript(() => {
      const get = () => {
        throw new DOMException('blocked', 'SecurityError')
      }
      for (const name of ['localStorage', 'sessionStorage'])
        Object.defineProperty(window, name, { get })
    })
    await (await open()).evaluate(() => {
      logger.dispatch({ type: 'deep', payload: JSON.parse('['.repeat(99) + ']'.repeat(99)) })
      logger.dispatch({ type: 'large', payload: Array(4).fill('x'.repeat(30_000)) })
      return logger.flush()
    })
    expect(events.map(({ type }) => type)).toEqual(['deep', 'large'])
  })

  test('traced fetches tie requests to the visit: on the same origin, with consent', async () => {
    const { events, open, app } = await setUp()
    const elsewhere = await serve(app)
    const tab = await open(null)
    const sessionHeaders = await tab.evaluate(async (other) => {
      let analytics = true
      const logger = wideline.createLogger({ consentProvider: () => ({ analytics }) })
      window.fetch = wideline.createTracedFetch(logger)
      const sessionOf = async (url) => (await (await fetch(url)).json())['x-session-id'] ?? null
      const seen = [await sessionOf(new Request('/api/cart')), await sessionOf(`${other}/api/cart`)]
      await logger.flush(logger.info('clicked'))
      analytics = false
      return [...seen, await sessionOf('/api/cart'), localStorage.length + sessionStorage.length]
    }, elsewhere.url)
    const { sessionId, userPseudoId } = events.find(({ source }) => source)
    expect(sessionHeaders).toEqual([sessionId, null, null, 0])
    expect(events[0]).toMatchObject({ path: '/api/cart', sessionId, userPseudoId })
  })

  test('captureErrors logs uncaught errors and rejections, each once', async () => {
    const { events, open } = await setUp()
    await (await open()).evaluate(async () => {
      const stop = wideline.captureErrors(logger)
      const run = (code) => {
        document.head.append(Object.assign(document.createElement('script'), { textContent: code }))
        return new Promise((resolve) => setTimeout(resolve, 50))
      }
      await run('for (let n = 0; n < 50; n++) setTimeout(() => { throw new Error("boom") })')
      await run('Promise.reject("refused")')
      stop()
      await run('throw new Error("unseen")')
      await logger.flush()
    })
    expect(events).toMatchObject([
      { level: 'error', payload: { error: { message: 'boom' } } },
      { level: 'error', payload: { message: 'refused' } },
    ])
  })

  test('the singleton takes each call form and an identity, and prints in development', async () => {
    const { events, open } = await setUp()
    const tab = await open(null)
    const printed = []
    tab.on('console', (line) => printed.push(line.text()))
    await tab.evaluate(() => {
      const { initLog, log, setIdentity, clearIdentity } = wideline
      initLog({ service: 'shop', minLevel: 'info' })
      log.debug('below')
      setIdentity({ userId: 'u1' })
      log.info({ action: 'checkout' })
      clearIdentity()
      log.warn('auth', 'for ann@example.com')
      return log.flush()
    })
    expect(events.map(({ payload }) => payload)).toMatchObject([
      { props: { action: 'checkout' }, context: { userId: 'u1' } },
      { tag: 'auth', message: 'for a***@***.com' },
    ])
    expect(events[1].payload.context).toBeUndefined()
    expect(printed.join()).toContain('[shop] auth for a***@***.com')
  })

  test('React under StrictMode, and Redux, log each action once', async () => {
    const { events, open } = await setUp()
    const tab = await open(null)
    await tab.evaluate(() => {
      const h = React.createElement
      window.logger = bindings.createLogger()
      const store = redux.legacy_createStore(
        () => null,
        redux.applyMiddleware(wideline.createReduxMiddleware(logger)),
      )
      const Button = logger.withLogger((props) => {
        const fromHook = bindings.useLogger()
        const onClick = () => {
          props.logger.info(props.label, { same: fromHook === props.logger })
          store.dispatch({ type: 'cart/add' })
        }
        return h('button', { type: 'button', onClick }, props.label)
      })
      const app = h(logger.LoggerProvider, null, h(Button, { label: 'Buy' }))
      createRoot(document.getElementById('root')).render(h(React.StrictMode, null, app))
    })
    await tab.click('button')
    await tab.evaluate(() => logger.flush())
    expect(events).toMatchObject([
      { payload: { message: 'Buy', context: { same: true } } },
      { type: 'cart/add' },
    ])
  })
})
