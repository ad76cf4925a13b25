/** What a drain gets, for a fixed event. */
export function contextOf(fields = {}) {
  const envelope = {
    timestamp: '2026-01-02T03:04:05.678Z',
    level: 'info',
    service: 'shop',
    environment: 'prod',
  }
  return { event: { ...envelope, schemaVersion: 1, eventId: 'e1', ...fields } }
}

export function numbered(count, fields) {
  return Array.from({ length: count }, (_, n) => contextOf({ eventId: `e${n}`, n, ...fields }))
}

export const numbersOf = (contexts) => contexts.map(({ event }) => event.n)
