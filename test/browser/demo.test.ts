import { expect, onTestFinished, test } from 'vitest'
import { chromiumPath, launchBrowser } from '../support/browser.ts'
import { startProcess, temporaryFolder } from '../support/process.ts'

test.skipIf(!chromiumPath)('a click in the demo shows both of its events as trees', async () => {
  const env = { PORT: '0', NODE_ENV: '', NO_COLOR: '1', WIDELINE_DIR: temporaryFolder() }
  const { output } = startProcess(process.execPath, ['examples/demo/server.mjs'], { env })
  await expect.poll(() => output.stdout).toContain('Click something')
  const browser = await launchBrowser()
  onTestFinished(() => browser.close())
  const page = await browser.newPage()
  await page.goto(output.stdout.match(/Shop +(\S+)/)[1])

  await page.getByText('Add for €12.00').click()
  await expect.poll(() => output.stdout).toMatch(/POST \/api\/cart\/A-1 200.*\n.*[├└]/)
  await expect.poll(() => output.stdout).toMatch(/cart\/add.*\n.*[├└]/)

  await page.getByLabel('Test card').selectOption({ index: 1 })
  await page.getByText('Check out (1)').click()
  await page.getByText('Try another card').waitFor()
  await expect.poll(() => output.stdout).toContain('The bank declined the card')
  expect(output.stdout).toContain('****0002')
  expect(output.stdout).not.toMatch(/4000 0000|shopper@/)
  expect(output.stderr).toBe('')

  await page.goto(output.stdout.match(/Viewer +(\S+)/)[1])
  await page.locator('#events').getByText('POST /api/checkout').click()
  await expect
    .poll(async () => (await page.locator('#visit b').allTextContents()).slice(0, 5))
    .toEqual([
      'GET /api/products',
      'cart/add',
      'POST /api/cart/A-1',
      'checkout/submit',
      'POST /api/checkout',
    ])
})
