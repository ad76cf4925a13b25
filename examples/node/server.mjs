import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { initLogger, parseError } from 'wideline'
import { withLogger } from 'wideline/node'
import { conform, send } from '../kit/conformance.mjs'
import { createOptions } from '../kit/logging.mjs'
import { testPage } from '../kit/page.mjs'
import { checkOut, findUser } from '../kit/services.mjs'

initLogger({ service: 'node-example' })

function answer(res, status, body) {
  res.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body))
}

const handle = withLogger(async (req, res) => {
  const [path] = req.url.split('?')
  const last = path.split('/').at(-1)
  if (path === '/') res.setHeader('content-type', 'text/html').end(testPage('node:http'))
  else if (path === '/api/health') answer(res, 200, { ok: true })
  else if (path.startsWith('/api/users/')) answer(res, 200, await findUser(last))
  else if (path === '/api/checkout') checkOut()
  else if (path.startsWith('/conformance/')) {
    await send(await conform(last, req.log, () => json(req)), res)
  } else answer(res, 404, { message: 'Not found' })
}, createOptions())

createServer((req, res) =>
  handle(req, res).catch((error) => {
    const parsed = parseError(error)
    answer(res, parsed.status, parsed)
  }),
).listen(process.env.PORT ?? 3000, '127.0.0.1')
