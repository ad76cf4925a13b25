import type MagicString from 'magic-string'
import { childrenOf, type Node } from './syntax.ts'

const ACTS = /^(Call|New|Assignment|Update|Await|Yield|TaggedTemplate|Import)Expression$/
/** These run some of their parts and not others, so they are kept or dropped whole. */
const BRANCHES = /^(Logical|Conditional|Chain|Class)Expression$/

/** The outermost parts of an expression that may do something, in the order in which they run. */
function effectsIn(node: Node): Node[] {
  if (node.type.includes('Function')) return []
  if (ACTS.test(node.type) || node.operator === 'delete') return [node]
  const inner = childrenOf(node).flatMap(effectsIn)
  return inner.length > 0 && BRANCHES.test(node.type) ? [node] : inner
}

/** Removes a call. Arguments that may do something, such as `queue.pop()`, still run. */
export function stripCall(text: MagicString, call: Node): void {
  const kept = (call.arguments as Node[]).flatMap(effectsIn).sort((a, b) => a.start - b.start)
  let from = call.start
  for (const { start, end } of kept) {
    text.overwrite(from, start, from === call.start ? 'void (' : ', ')
    from = end
  }
  text.overwrite(from, call.end, kept.length > 0 ? ')' : 'void 0')
}

export function addSourceLocation(text: MagicString, call: Node, location: string): void {
  const last = (call.arguments as Node[]).at(-1)
  const tail = text.original.slice(last?.end, call.end).replace(/\/\*.*?\*\/|\/\/[^\n]*/gs, '')
  const separator = !last || tail.includes(',') ? '' : ', '
  text.appendLeft(call.end - 1, `${separator}{ sourceLocation: ${JSON.stringify(location)} }`)
}
