import { expect, test } from 'vitest'
import { startProcess } from '../support/process.ts'

test.each([
  ['fix(ingest): free ids when a drain fails', 0],
  ['feat(nitro/v3)!: rename a hook', 0],
  ['fix(nowhere): free ids', 1],
  ['fix: free ids', 1],
  ['mend(core): free ids', 1],
  ['fix(core): ', 1],
])('the title "%s" gives exit code %i', async (title, code) => {
  const { ended } = startProcess(process.execPath, ['scripts/check-title.mjs', title])
  expect((await ended).code).toBe(code)
})
