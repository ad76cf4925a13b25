// The examples whose frameworks are in the root's own install.
import { expect, test } from 'vitest'
import { chromiumPath } from '../support/browser.ts'
import { BUN, checkExample, DENO, openPage, startExample } from './example.ts'

const route = '/conformance/:scenario'

checkExample('express', { route })
checkExample('hono', { route })
checkExample('fastify', { route })
checkExample('aidd')
checkExample('node')
checkExample('fetch')
checkExample('fetch', { on: 'Bun', runtime: BUN })
checkExample('fetch', { on: 'Deno', runtime: DENO })

test.skipIf(!chromiumPath)('the test page sends a request and shows its answer', async () => {
  const page = await openPage((await startExample('node')).url)
  await page.getByText('/api/checkout').click()
  expect(await page.locator('output .s4').textContent()).toBe('402')
  expect(await page.locator('pre .key').allTextContents()).toContain('"fix":')
  expect(await page.locator('time').textContent()).toMatch(/^\d+ ms$/)
})
