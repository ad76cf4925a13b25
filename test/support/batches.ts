let serial = 0

/** An event as a browser sends it. */
export function wireEvent(overrides = {}) {
  const eventId = `e${String(process.pid).padStart(8, '0')}${String(serial++).padStart(15, '0')}`
  const payload = { sku: 'A-1' }
  return {
    type: 'cart/add',
    payload,
    timestamp: Date.now(),
    schemaVersion: 1,
    eventId,
    userPseudoId: 'u1',
    ...overrides,
  }
}

/** A same-origin POST. A header that is given as null is left out. */
export function batchRequest(
  body,
  { origin = 'http://shop.example', path = '/api/events/b1', headers, ...init } = {},
) {
  const all = Object.entries({ 'content-type': 'application/json', origin, ...headers })
  return new Request(origin + path, {
    method: 'POST',
    headers: all.filter(([, value]) => value !== null),
    body: Array.isArray(body) ? JSON.stringify({ events: body }) : body,
    duplex: 'half',
    ...init,
  })
}
