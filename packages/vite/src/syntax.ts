// Just enough of an ESTree walker to tell which variable an identifier means.

export interface Node {
  type: string
  start: number
  end: number
  // biome-ignore lint/suspicious/noExplicitAny: an ESTree node, whose fields depend on its type
  [field: string]: any
}

export function childrenOf(node: Node): Node[] {
  return Object.values(node)
    .flat()
    .filter((child): child is Node => typeof child?.type === 'string')
}

function boundBy(pattern: Node | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name]
    case 'Property':
      return boundBy(pattern.value)
    case 'AssignmentPattern':
      return boundBy(pattern.left)
    case 'ObjectPattern':
    case 'ArrayPattern':
    case 'RestElement':
      return childrenOf(pattern).flatMap(boundBy)
    default:
      return []
  }
}

function declaredBy(node: Node | null | undefined): string[] {
  switch (node?.type) {
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }: Node) => boundBy(id))
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return boundBy(node.id)
    case 'ImportDeclaration':
      return node.specifiers.map(({ local }: Node) => local.name)
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return declaredBy(node.declaration)
    default:
      return []
  }
}

const isFunction = ({ type }: Node): boolean => type.includes('Function')

function hoistedVars(node: Node): string[] {
  // Only statements can hold a `var`, which keeps this from walking whole expressions.
  return childrenOf(node)
    .filter(({ type }) => /Statement$|^(Variable|ExportNamed)Declaration$|Case$|Clause$/.test(type))
    .flatMap((child) => (child.kind === 'var' ? declaredBy(child) : hoistedVars(child)))
}

/** The names that `node` declares for the code inside it. */
export function namesDeclaredIn(node: Node): string[] {
  if (isFunction(node)) {
    return [...boundBy(node.id), ...node.params.flatMap(boundBy), ...hoistedVars(node)]
  }
  switch (node.type) {
    case 'Program':
    case 'StaticBlock':
      return [...node.body.flatMap(declaredBy), ...hoistedVars(node)]
    case 'BlockStatement':
      return node.body.flatMap(declaredBy)
    case 'SwitchStatement':
      return node.cases.flatMap(({ consequent }: Node) => consequent.flatMap(declaredBy))
    case 'ForStatement':
    case 'ForInStatement':
    case 'ForOfStatement':
      return declaredBy(node.init ?? node.left)
    case 'CatchClause':
      return boundBy(node.param)
    case 'ClassExpression':
      return boundBy(node.id)
    default:
      return []
  }
}

/** Children that are names and not variables: `a.name`, `{ name: 1 }`, `name:` and the like. */
function variablesAmong(node: Node): Node[] {
  const { type } = node
  if (/^(Import|ExportAll)Declaration$|^MetaProperty$|^(Break|Continue)/.test(type)) return []
  if (type === 'ExportNamedDeclaration' && node.source) return []
  if (type === 'ExportSpecifier') return [node.local]
  if (type === 'LabeledStatement') return [node.body]
  if (type === 'MemberExpression' && !node.computed) return [node.object]
  return node.key && !node.computed ? [node.value ?? []].flat() : childrenOf(node)
}

/** Visits every node, with a test for whether a function or block around it declares a name. */
export function walk(
  program: Node,
  visit: (node: Node, isShadowed: (name: string) => boolean) => void,
): void {
  // A list of its own: generated code can nest deeper than the call stack.
  const waiting = variablesAmong(program).map((node): [Node, string[][]] => [node, []])
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, outer] = next
    const declared = namesDeclaredIn(node)
    const scopes = declared.length > 0 ? [...outer, declared] : outer
    visit(node, (name) => scopes.some((names) => names.includes(name)))
    for (const child of variablesAmong(node)) waiting.push([child, scopes])
  }
}
