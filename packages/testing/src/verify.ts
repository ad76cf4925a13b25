// Plain throws, so that the helpers work under any test runner, in a browser too.
import { isRecord } from '@wideline/core/portable'

export function verify(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new Error(problem)
}

/** Objects match when they have at least the expected keys; lists must match item by item. */
export function matches(actual: unknown, expected: unknown): boolean {
  if (Array.isArray(expected)) {
    return (
      Array.isArray(actual) &&
      actual.length === expected.length &&
      expected.every((item, index) => matches(actual[index], item))
    )
  }
  if (!isRecord(expected)) return Object.is(actual, expected)
  return (
    isRecord(actual) && Object.keys(expected).every((key) => matches(actual[key], expected[key]))
  )
}

export function show(value: unknown): string {
  return JSON.stringify(value, (_key, item) => (item === undefined ? '(absent)' : item))
}

export function verifyMatch(what: string, actual: unknown, expected: unknown): void {
  verify(
    matches(actual, expected),
    `Expected ${what} to match ${show(expected)}, got ${show(actual)}`,
  )
}
