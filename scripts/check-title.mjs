// Checks a pull request's title: type(scope): summary. A scope is a package, an entry or an area.
import { readdirSync } from 'node:fs'
import { PUBLIC_ENTRIES, root } from './entries.mjs'

const TYPES = ['feat', 'fix', 'perf', 'refactor', 'docs', 'test', 'chore']
const AREAS = ['docs', 'examples', 'bench', 'ci', 'deps']
const entries = Object.keys(PUBLIC_ENTRIES).filter((name) => name !== 'index')
const scopes = [...new Set([...readdirSync(`${root}packages`), ...entries, ...AREAS])].sort()

const [, type, scope] = /^(\w+)\((.+?)\)!?: \S/.exec(process.argv[2] ?? '') ?? []
if (!TYPES.includes(type) || !scopes.includes(scope)) {
  console.error('The title must read "type(scope): summary".')
  console.error(`Types: ${TYPES.join(', ')}\nScopes: ${scopes.join(', ')}`)
  process.exitCode = 1
}
