import { build } from 'esbuild'
import { chromium } from 'playwright-core'
import { root } from '../../scripts/entries.mjs'
import { findProgram } from './programs.ts'

export const chromiumPath = findProgram(
  ['chromium', 'chromium-browser', 'google-chrome'],
  'chromium',
)

export function launchBrowser() {
  return chromium.launch({
    executablePath: chromiumPath,
    args: [
      ...['--disable-gpu', '--disable-quic', '--no-first-run', '--disable-sync'],
      ...['--disable-background-networking', '--disable-component-update'],
    ],
  })
}

/** Bundles a module against the built package, with no setting that a user would not have. */
export async function bundle(contents, options = {}) {
  const { outputFiles, warnings } = await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    format: 'esm',
    write: false,
    logLevel: 'silent',
    ...options,
  })
  if (warnings.length > 0) throw new Error(`The bundler warns: ${warnings[0].text}`)
  return outputFiles[0].text
}
