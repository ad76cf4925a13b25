import type { Config } from '../config.ts'
import type { WideEvent } from '../event.ts'
import { consoleMethodFor, isLevel } from '../level.ts'
import { reportDropped } from '../report.ts'
import { formatPretty } from './pretty.ts'
import { writeLine } from './stdout.ts'

/** Prints a sanitized event. False means that it was dropped, which has been counted. */
export function print(event: WideEvent, { pretty, colors, output }: Config): boolean {
  const { level } = event
  try {
    const text = pretty ? formatPretty(event, { colors }) : JSON.stringify(event)
    // Pretty output is read beside the app's own console lines, so it must keep its place.
    if (output === 'stdout')
      return writeLine(text, pretty || level === 'error' || level === 'fatal')
    console[isLevel(level) ? consoleMethodFor(level) : 'info'](text)
    return true
  } catch (error) {
    reportDropped(1, 'the console failed', error)
    return false
  }
}
