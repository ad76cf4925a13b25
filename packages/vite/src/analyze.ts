import { isLevel, type LogLevel } from '@wideline/core/portable'
import { type Node, namesDeclaredIn, walk } from './syntax.ts'

/** What a module has to do with wideline. */
export interface Usage {
  /** The wideline entries that it imports. */
  entries: Set<string>
  /** The entries that it may take `log` from. */
  logEntries: Set<string>
  /** The auto-imported names that it uses and does not declare. */
  missing: Set<string>
  /** Calls such as `log.info(…)` on wideline's own `log`. */
  calls: { node: Node; level: LogLevel }[]
}

function propertyOf(node: Node): unknown {
  if (node.type !== 'MemberExpression') return undefined
  return node.computed ? node.property.value : node.property.name
}

export function analyze(program: Node, autoImports: readonly string[]): Usage {
  const usage: Usage = { entries: new Set(), logEntries: new Set(), missing: new Set(), calls: [] }
  const topLevel = namesDeclaredIn(program)
  const undeclared = autoImports.filter((name) => !topLevel.includes(name))
  const logs = new Set(undeclared.filter((name) => name === 'log'))
  const namespaces = new Set<string>()
  for (const { type, source, specifiers = [] } of program.body as Node[]) {
    if (!/^wideline(\/|$)/.test(source?.value ?? '')) continue
    usage.entries.add(source.value)
    for (const { imported, local, type: kind } of specifiers as Node[]) {
      const isNamespace = kind === 'ImportNamespaceSpecifier'
      if (!isNamespace && (imported ?? local).name !== 'log') continue
      usage.logEntries.add(source.value)
      if (type === 'ImportDeclaration') (isNamespace ? namespaces : logs).add(local.name)
    }
  }

  walk(program, (node, isShadowed) => {
    const isOneOf = (names: Iterable<string>, { type, name }: Node): boolean =>
      type === 'Identifier' && [...names].includes(name) && !isShadowed(name)
    if (isOneOf(undeclared, node)) usage.missing.add(node.name)
    const level = node.type === 'CallExpression' && propertyOf(node.callee)
    if (!isLevel(level)) return
    const { object } = node.callee
    const isInNamespace = propertyOf(object) === 'log' && isOneOf(namespaces, object.object)
    if (isInNamespace || isOneOf(logs, object)) usage.calls.push({ node, level })
  })
  return usage
}
