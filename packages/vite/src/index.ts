import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { dirname, posix, resolve } from 'node:path'
import MagicString from 'magic-string'
import type { Plugin } from 'vite'
import { analyze, type Usage } from './analyze.ts'
import { borrowSourceMaps } from './borrowed-maps.ts'
import {
  AUTO_IMPORTS,
  CLIENT_INIT,
  CORE_INIT,
  clientInitSource,
  coreInitSource,
  typesSource,
} from './generated.ts'
import { lineFinder } from './locate.ts'
import { checkViteOptions, type WidelineViteOptions } from './options.ts'
import { addSourceLocation, stripCall } from './rewrite.ts'
import type { Node } from './syntax.ts'

export type { WidelineViteOptions } from './options.ts'

const NOT_THE_APPS_CODE = /^\0|\/node_modules\/|\.(cjs|json|css)$|[?&](type=style|lang\.\w*css)/

function writeTypes(root: string, autoImports: WidelineViteOptions['autoImports']): void {
  const { dts = 'wideline-imports.d.ts' } = typeof autoImports === 'object' ? autoImports : {}
  if (!autoImports || !dts) return
  const file = resolve(root, dts)
  if (existsSync(file) && readFileSync(file, 'utf8') === typesSource()) return
  mkdirSync(dirname(file), { recursive: true })
  writeFileSync(file, typesSource())
}

function importsFor(usage: Usage, options: WidelineViteOptions, isBrowser: boolean): string[] {
  const entries = new Set(usage.entries)
  const logEntries = new Set(usage.logEntries)
  const lines = [...usage.missing].map((name) => {
    const entry = name === 'log' && isBrowser && options.client ? 'wideline/client' : 'wideline'
    entries.add(entry)
    if (name === 'log') logEntries.add(entry)
    return `import { ${AUTO_IMPORTS[name]} as ${name} } from '${entry}'`
  })
  // A browser bundle gets only the logger that it uses.
  const usesCore = isBrowser ? logEntries.has('wideline') : entries.size > 0
  const usesClient = isBrowser && logEntries.has('wideline/client')
  if (usesCore && options.service) lines.push(`import '${CORE_INIT}'`)
  if (usesClient && (options.service || options.client)) lines.push(`import '${CLIENT_INIT}'`)
  return lines
}

/**
 * Sets wideline up in a Vite app, and rewrites calls of its `log` at build time.
 *
 * @example
 * export default defineConfig({ plugins: [wideline({ service: 'shop', sourceLocation: true })] })
 */
export default function wideline(options: WidelineViteOptions = {}): Plugin {
  checkViteOptions(options)
  const generated: Record<string, string> = {
    [`\0${CORE_INIT}`]: coreInitSource(options),
    [`\0${CLIENT_INIT}`]: clientInitSource(options),
  }
  const autoImports = options.autoImports ? Object.keys(AUTO_IMPORTS) : []
  const mayMatter = new RegExp(['wideline', ...autoImports].join('|'))
  let root = ''
  let stripped: readonly string[] = []
  let addsLocations = false

  return {
    name: 'wideline',
    // After TypeScript, JSX and component files have become JavaScript.
    enforce: 'post',
    ...(options.sourceLocation === true && borrowSourceMaps()),
    configResolved(config) {
      const isProductionBuild = config.command === 'build' && config.mode !== 'development'
      const { sourceLocation } = options
      root = config.root
      stripped = isProductionBuild ? (options.strip ?? ['debug']) : []
      addsLocations = sourceLocation === 'dev' ? !isProductionBuild : sourceLocation === true
      writeTypes(root, options.autoImports)
    },
    resolveId: (id) => (Object.hasOwn(generated, `\0${id}`) ? `\0${id}` : undefined),
    load: (id) => (Object.hasOwn(generated, id) ? generated[id] : undefined),
    transform(code, id, { ssr = false } = {} as never) {
      if (NOT_THE_APPS_CODE.test(id) || !mayMatter.test(code)) return undefined
      let usage: Usage
      try {
        usage = analyze(this.parse(code) as Node, autoImports)
      } catch {
        // Not JavaScript. If it should be, Vite says so better than this plugin could.
        return undefined
      }
      const text = new MagicString(code)
      const file = posix.relative(root, id.split('?')[0] as string)
      let lineOf: ReturnType<typeof lineFinder> | undefined
      // Innermost first, so that an outer call that is removed takes their edits with it.
      for (const { node, level } of usage.calls.reverse()) {
        if (stripped.includes(level)) stripCall(text, node)
        else if (addsLocations) {
          lineOf ??= lineFinder(code, this.getCombinedSourcemap())
          addSourceLocation(text, node, `${file}:${lineOf(node.start)}`)
        }
      }
      // Imports are hoisted, and at the end they move no line and displace no directive.
      for (const line of importsFor(usage, options, !ssr)) text.append(`\n;${line}`)
      if (!text.hasChanged()) return undefined
      return { code: text.toString(), map: text.generateMap({ hires: 'boundary' }) as never }
    },
  }
}
