// React Router turns a loader's or action's error into a response before any middleware sees it.
// With no `handleError` in the app, the error's only trace is the framework's `console.error(error)`.
import { processWide, storage } from '@wideline/core/internal'
import { isError } from '@wideline/core/portable'
import type { RequestLogger } from '@wideline/core/toolkit'

const shared = processWide('printed-errors', () => ({
  isListening: false,
  byLogger: new WeakMap<RequestLogger, Error>(),
}))

/** Notes each Error that is printed on its own inside a request. Everything is still printed. */
export function listenForPrintedErrors(): void {
  if (shared.isListening) return
  shared.isListening = true
  const print = console.error
  console.error = function error(this: unknown, ...args: unknown[]): void {
    const logger = args.length === 1 ? storage.getStore() : undefined
    // The default error boundary then prints a stand-in for the error, which has no stack.
    if (logger && isError(args[0]) && args[0].stack) shared.byLogger.set(logger, args[0])
    print.apply(this, args)
  }
}

export function lastPrintedError(logger: RequestLogger): Error | undefined {
  return shared.byLogger.get(logger)
}
