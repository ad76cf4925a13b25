import { existsSync } from 'node:fs'
import { defineConfig } from 'tsdown'
import { PUBLIC_ENTRIES, RUNTIME_ENTRIES } from './scripts/entries.mjs'

function sources(entries: Record<string, string>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(entries)
      .map(([name, source]) => [name, `packages/${source}`])
      .filter(([, source]) => existsSync(source as string)),
  )
}

// Not `node`: that would add a `createRequire` shim to chunks that browsers and Workers load.
const shared = {
  platform: 'neutral',
  target: 'es2022',
  fixedExtension: true,
  dts: true,
  deps: { neverBundle: [/^node:/, /^#/] },
} as const

export default defineConfig([
  { ...shared, format: 'esm', entry: sources({ ...PUBLIC_ENTRIES, ...RUNTIME_ENTRIES }) },
  { ...shared, format: 'cjs', entry: sources(PUBLIC_ENTRIES) },
])
