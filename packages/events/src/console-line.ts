import type { WideEvent } from '@wideline/core'
import { consoleMethodFor, escapeControls, type Report } from '@wideline/core/portable'
import type { Serializer } from './options.ts'

/** JSON's spellings of control characters. */
const ESCAPED_CONTROL = /\\([bfnrt]|u00[01])/

function lineOf(event: WideEvent, serializer: Serializer | undefined, report: Report): string {
  try {
    if (serializer) {
      const json = JSON.stringify(event.payload ?? null)
      const line = String(serializer(JSON.parse(json)))
      // A serializer may use colours and line breaks, unless they could have come from the payload.
      const isHarmless = !ESCAPED_CONTROL.test(json) && escapeControls(json) === json
      return isHarmless ? line : escapeControls(line)
    }
  } catch (error) {
    report('a serializer failed', error)
  }
  return escapeControls(JSON.stringify(event))
}

export function printLine(
  event: WideEvent,
  serializer: Serializer | undefined,
  report: Report,
): void {
  console[consoleMethodFor(event.level)](lineOf(event, serializer, report))
}
