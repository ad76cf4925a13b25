import type { Plugin } from 'vite'

/**
 * A build without source maps forgets which line each call came from. These hooks have the
 * transforms make maps all the same, and see to it that none is published.
 */
export function borrowSourceMaps(): Pick<Plugin, 'config' | 'outputOptions' | 'generateBundle'> {
  let isBorrowed = false
  return {
    config({ build }, { command }) {
      isBorrowed ||= command === 'build' && !build?.sourcemap
      return isBorrowed ? { build: { sourcemap: 'hidden' } } : undefined
    },
    outputOptions: (output) =>
      isBorrowed && output.sourcemap === 'hidden' ? { ...output, sourcemap: false } : undefined,
    generateBundle({ sourcemap }, bundle) {
      if (!isBorrowed || sourcemap) return
      // Workers are built apart, and arrive here with their maps.
      for (const name of Object.keys(bundle)) if (/\.[cm]?js\.map$/.test(name)) delete bundle[name]
    },
  }
}
