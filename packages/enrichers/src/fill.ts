import type { EnrichContext, WideEvent } from '@wideline/core'
import { type Fields, isRecord } from '@wideline/core/portable'

export type Enricher = (context: EnrichContext) => void

/** Adds the values that are known under `name`. What the app has set there itself wins. */
export function fill(event: WideEvent, name: string, values: Fields): void {
  const known = Object.entries(values).filter(([, value]) => value !== undefined)
  const own = event[name] ?? {}
  if (known.length > 0 && isRecord(own)) event[name] = { ...Object.fromEntries(known), ...own }
}
