import { type Fields, isLevel, LEVELS } from '@wideline/core/portable'
import { usageError } from '../arguments.ts'
import { someAt, textOf, type Visit } from './path.ts'

export type Predicate = (event: Fields) => boolean

const CONDITION = /^([^\s=!<>~"']+)\s*(>=|<=|!=|!~|==|=|>|<|~)(?![=<>~])\s*(.+)$/s
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i

const ORDERS: Record<string, ((a: number | string, b: number | string) => boolean) | undefined> = {
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
}

export function isCondition(text: string): boolean {
  return CONDITION.test(text)
}

function compileOrder(path: string, operator: string, wanted: string): Visit {
  const holds = ORDERS[operator] as NonNullable<(typeof ORDERS)[string]>
  if (/(^|\.)(level|logLevel)$/.test(path) && isLevel(wanted)) {
    return (value) => isLevel(value) && holds(LEVELS.indexOf(value), LEVELS.indexOf(wanted))
  }
  if (NUMBER.test(wanted)) {
    const bound = Number(wanted)
    return (value) =>
      (typeof value === 'number' || (typeof value === 'string' && NUMBER.test(value))) &&
      holds(Number(value), bound)
  }
  if (path === 'level') throw usageError(`the levels are ${LEVELS.join(', ')}, not "${wanted}"`)
  if (path === 'status' || path === 'durationMs') {
    throw usageError(`${path} is compared with a plain number, not "${wanted}"`)
  }
  return (value) => typeof value === 'string' && holds(value, wanted)
}

function compileTest(path: string, operator: string, wanted: string): Visit {
  if (operator in ORDERS) return compileOrder(path, operator, wanted)
  if (operator.endsWith('~')) {
    const part = wanted.toLowerCase()
    return (value) => textOf(value).toLowerCase().includes(part)
  }
  // Only a number is compared as one: the ids "007" and "7" are different users.
  const number = NUMBER.test(wanted) ? Number(wanted) : Number.NaN
  return (value) => (typeof value === 'number' ? value === number : textOf(value) === wanted)
}

/** Compiles one condition, such as `status>=500` or `user.plan=pro`. */
export function compileCondition(text: string): Predicate {
  const [, path, operator, operand] = CONDITION.exec(text.trim()) ?? []
  if (!path || !operator || !operand) {
    throw usageError(
      `"${text}" is no condition; write a path, one of = != > >= < <= ~ !~ and a value, in quotes for the shell, as in 'status>=500'`,
    )
  }
  const keys = path.split('.')
  const isNegated = operator.startsWith('!')
  if (operand === 'null' && /^[!=]?=$/.test(operator)) {
    return (event) => someAt(event, keys, () => true) === isNegated
  }
  const test = compileTest(path, operator, /^(["'])(.*)\1$/s.exec(operand)?.[2] ?? operand)
  return (event) => someAt(event, keys, test) !== isNegated
}
