interface Entry<Value> {
  value: Value
  expiresAt: number
}

export interface ExpiringMap<Value> {
  get(key: string, now: number): Value | undefined
  set(key: string, value: Value, expiresAt: number, now: number): void
  delete(key: string): void
}

const SWEEP_INTERVAL_MS = 1000

/** Holds at most `capacity` entries, and forgets the oldest first. */
export function createExpiringMap<Value>(
  capacity: number,
  onEvict?: () => void,
): ExpiringMap<Value> {
  const entries = new Map<string, Entry<Value>>()
  let sweptAt = 0

  function sweep(now: number): void {
    sweptAt = now
    // Room is made in bulk: each walk from a Map's front steps over all that was deleted before.
    const keep = entries.size > capacity ? capacity - Math.floor(capacity / 100) : capacity
    for (const [key, { expiresAt }] of entries) {
      if (expiresAt > now) {
        if (entries.size <= keep) break
        onEvict?.()
      }
      entries.delete(key)
    }
  }

  return {
    get(key, now) {
      const entry = entries.get(key)
      return entry && entry.expiresAt > now ? entry.value : undefined
    },
    set(key, value, expiresAt, now) {
      entries.delete(key)
      entries.set(key, { value, expiresAt })
      if (entries.size > capacity || now - sweptAt > SWEEP_INTERVAL_MS) sweep(now)
    },
    delete: (key) => void entries.delete(key),
  }
}
