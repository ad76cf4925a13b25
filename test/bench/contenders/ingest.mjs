// Batches of 50, from a Request to lines in a file.
import { writeSync } from 'node:fs'
import { measure, tell } from './work.mjs'

const [name, count] = process.argv.slice(2)
const ORIGIN = 'http://shop.example'

function bodyOf(batch) {
  const events = Array.from({ length: 50 }, (_, index) => ({
    type: 'cart/add',
    payload: { sku: `A-${index}`, quantity: 2, price: 1999, source: 'search' },
    timestamp: Date.now() - index * 100,
    schemaVersion: 1,
    eventId: `k3v9x0c2m7q1w8e5r4${(batch * 50 + index).toString(36).padStart(6, '0')}`,
    userPseudoId: 'k3v9x0c2m7q1w8e5r4t6y2u9',
    sessionId: 's7d6f5g4h3j2k1l0z9x8c7v6',
    route: '/products/shoes',
    locale: 'en-GB',
  }))
  return Buffer.from(JSON.stringify({ sentAt: Date.now(), events }))
}

async function parseAndWrite(request) {
  const { events } = await request.json()
  writeSync(1, `${events.map((event) => JSON.stringify(event)).join('\n')}\n`)
  return new Response(null, { status: 204 })
}

async function widelineHandler() {
  const { createIngest } = await import('wideline/ingest')
  const properties = {
    sku: { type: 'string' },
    quantity: { type: 'integer', minimum: 1 },
    price: { type: 'number' },
  }
  const schema = { type: 'object', required: ['sku'], properties }
  // The limit is still checked; it is only set above what one client sends here.
  return createIngest({ events: { 'cart/add': { schema } }, rateLimit: { limit: 1e6 } }).fetch
}

const handle = name === 'wideline' ? await widelineHandler() : parseAndWrite
const bodies = Array.from({ length: Number(count) }, (_, batch) => bodyOf(batch))
const headers = { 'content-type': 'application/json', origin: ORIGIN, referer: `${ORIGIN}/cart` }
const post = (n) =>
  handle(new Request(`${ORIGIN}/api/events/b${n}`, { method: 'POST', headers, body: bodies[n] }))
tell({ value: await measure(bodies.length, post) })
