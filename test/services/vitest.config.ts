import { defineConfig } from 'vitest/config'
import { root } from '../../scripts/entries.mjs'
import base from '../../vitest.config.ts'

export default defineConfig({
  root,
  resolve: base.resolve,
  test: { ...base.test, include: ['test/services/*.test.ts'], exclude: [] },
})
