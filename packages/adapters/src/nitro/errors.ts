import { isWidelineError, readSafely } from '@wideline/core/portable'

/** h3 says "no such route" by throwing, and that is an answer like any other 404. */
export function isNotFound(error: unknown): boolean {
  const status = readSafely(error, 'status') ?? readSafely(error, 'statusCode')
  return status === 404 && !isWidelineError(error)
}

/** h3 wraps what is not its own error, and keeps the original as the cause. */
export function unwrapError(error: unknown): unknown {
  const cause = readSafely(error, 'cause')
  return cause && readSafely(error, 'unhandled') === true ? cause : error
}
