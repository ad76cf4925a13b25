import { defineConfig } from 'tsdown'
import { PUBLIC_ENTRIES } from './scripts/entries.mjs'

const entry = Object.fromEntries(
  Object.entries(PUBLIC_ENTRIES).map(([name, source]) => [name, `packages/${source}`]),
)

// Not `node`: that would add a `createRequire` shim to chunks that browsers and Workers load.
const shared = {
  platform: 'neutral',
  target: 'es2022',
  fixedExtension: true,
  dts: true,
  deps: { neverBundle: [/^node:/, /^#/] },
} as const

export default defineConfig([
  { ...shared, format: 'esm', entry },
  // A lone default export stays `exports.default`, as its types say.
  { ...shared, format: 'cjs', entry, cjsDefault: false },
  // The command and its page are built apart, so that no library entry shares a chunk with them.
  {
    platform: 'node',
    target: 'node20',
    outDir: 'dist/cli',
    entry: { bin: 'packages/cli/src/bin.ts', viewer: 'packages/cli/src/viewer/server.ts' },
    dts: false,
  },
  {
    platform: 'browser',
    target: 'es2022',
    outDir: 'dist/cli/page',
    entry: 'packages/cli/src/page/page.ts',
    copy: ['packages/cli/src/page/index.html', 'packages/cli/src/page/styles/*.css'],
    dts: false,
    minify: true,
  },
])
