// A line for stdout waits for the end of the event-loop turn anyway. Building a turn's lines there,
// one after another, finds their code in the processor's cache, which a request's work had emptied.
import { flushStdout } from '../output/stdout.ts'
import { onProcess } from './exit.ts'
import { trackBuffer } from './flush.ts'

const MAX_WAITING = 64

let waiting: (() => void)[] = []
let isScheduled = false

/** Call it before anything else is logged, so that lines keep their order. */
export function catchUp(): void {
  if (waiting.length === 0) return
  const steps = waiting
  waiting = []
  for (const step of steps) step()
}

function endTurn(): void {
  isScheduled = false
  catchUp()
  flushStdout()
}

const buffer = { flush: async (): Promise<void> => catchUp() }

export function atEndOfTurn(step: () => void): void {
  if (waiting.push(step) >= MAX_WAITING) catchUp()
  if (isScheduled) return
  isScheduled = true
  trackBuffer(buffer)
  onProcess('exit', endTurn)
  ;(globalThis.setImmediate ?? setTimeout)(endTurn)
}
