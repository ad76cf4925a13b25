// Bundles the Worker and runs it in workerd, as `wrangler dev` would, with no account.
import { build } from 'esbuild'
import { Miniflare } from 'miniflare'

const { outputFiles } = await build({
  entryPoints: ['worker.mjs'],
  bundle: true,
  format: 'esm',
  conditions: ['workerd', 'worker', 'browser'],
  write: false,
})

const port = Number(process.env.PORT ?? 3000)
await new Miniflare({
  modules: true,
  script: outputFiles[0].text,
  compatibilityDate: '2026-04-01',
  // With `enable_request_signal`, a Worker hears that its client has left.
  compatibilityFlags: ['nodejs_compat', 'enable_request_signal'],
  bindings: Object.fromEntries(
    Object.entries(process.env).filter(([name]) => name.startsWith('POSTHOG_')),
  ),
  cf: false,
  unsafeDirectSockets: [{ host: '127.0.0.1', port }],
  handleRuntimeStdio(stdout, stderr) {
    stdout.pipe(process.stdout)
    stderr.pipe(process.stderr)
  },
}).ready
