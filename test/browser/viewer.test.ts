import { appendFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { chromiumPath, launchBrowser } from '../support/browser.ts'
import { eventWith, folderWith, startViewer, toLines } from '../support/cli.ts'
import { temporaryFolder } from '../support/process.ts'

describe.skipIf(!chromiumPath)('the viewer', () => {
  let browser
  beforeAll(async () => {
    browser = await launchBrowser()
  })
  afterAll(() => browser.close())

  async function open(dir, search = '') {
    const { url, child } = await startViewer(dir)
    const page = await browser.newPage()
    const problems = []
    page.on('pageerror', (error) => problems.push(error.message))
    page.on('request', (request) => request.url().startsWith(url) || problems.push(request.url()))
    onTestFinished(() => page.close())
    await page.goto(url + search)
    const titles = (list = '#events') => page.locator(`${list} .row b`).allTextContents()
    return { page, titles, problems, child }
  }

  test('leads by keyboard from a failure to its cause and its visit', async () => {
    const { page, titles, problems } = await open('test/fixtures/logs-v1')
    await expect.poll(titles).toHaveLength(5)
    expect(await page.locator('#routes tr').first().innerText()).toMatch(
      /checkout\s+1\s+100%\s+840 ms/,
    )
    expect(await page.locator('#chart i.failed').count()).toBe(1)

    await page.keyboard.press('/')
    await page.keyboard.type('status>=500')
    await expect.poll(titles).toEqual(['POST /api/checkout'])
    await page.keyboard.press('ArrowDown')
    await page.keyboard.press('Enter')
    const error = page.getByRole('region', { name: 'Error', exact: true })
    expect(await error.innerText()).toMatch(
      /Why\s+The bank did not answer\s+Fix\s+Try again[\s\S]+at checkOut/,
    )
    const visit = ['GET /api/cart', 'checkout/submit', 'POST /api/checkout']
    expect(await titles('#visit')).toEqual(visit)

    await page.reload()
    await expect.poll(() => titles('#visit')).toEqual(visit)
    expect(await page.getByLabel('Search').inputValue()).toBe('status>=500')
    await page.locator('#events .row').waitFor()
    await page.keyboard.press('Escape')
    await expect.poll(() => page.locator(':focus b').textContent()).toBe('POST /api/checkout')
    expect(await page.locator('#detail').isVisible()).toBe(false)
    expect(problems).toEqual([])
  })

  test('each filter is in the URL, and Back undoes it', async () => {
    const { page, titles } = await open('test/fixtures/logs-v1')
    await page.getByLabel('Source').selectOption('client')
    await expect.poll(titles).toEqual(['checkout/submit'])
    await page.goBack()
    await page.locator('#routes').getByText('/api/cart').click()
    await expect.poll(titles).toHaveLength(2)
    await page.locator('#chart a').first().click()
    await expect.poll(titles).toHaveLength(1)
    expect([...new URL(page.url()).searchParams.keys()]).toEqual(['route', 'since', 'until'])
    await page.getByLabel('Level').selectOption('error')
    await page.getByText('Clear the filters').click()
    await expect.poll(titles).toHaveLength(5)
  })

  test('starts with help, shows events as they come, keeps the focus, and says when it has stopped', async () => {
    const dir = temporaryFolder()
    const { page, titles, child } = await open(dir)
    expect(await page.locator('.empty').innerText()).toContain('createFsDrain()')
    const add = (message) =>
      appendFileSync(join(dir, '2026-01-02.ndjson'), toLines([eventWith({ message })]))
    add('one')
    await expect.poll(titles).toEqual(['one'])
    await page.keyboard.press('j')
    add('two')
    await expect.poll(titles).toEqual(['two', 'one'])
    expect(await page.locator(':focus b').textContent()).toBe('one')
    child.kill()
    await expect.poll(() => page.getByRole('alert').textContent()).toContain('has stopped')
  })

  test('an event’s text stays text', async () => {
    const markup = '<img src="/x" onerror="document.title=1">'
    const error = {
      message: markup,
      why: markup,
      stack: markup,
      link: 'javascript:alert(1)',
      cause: markup,
    }
    const fields = {
      message: `${markup}\u202e`,
      route: markup,
      durationMs: 1,
      level: markup,
      error,
      [markup]: markup,
    }
    const { page, titles, problems } = await open(
      folderWith([eventWith({ ...fields, eventId: `"]${markup}` })]),
    )
    await page.locator('#events .row').click()
    await page.getByText('javascript:alert(1)', { exact: true }).waitFor()
    expect(await titles()).toEqual([`${markup}\\u202e`])
    expect(await page.locator('img, a[href^="javascript"]').count()).toBe(0)
    await page.keyboard.press('Escape')
    expect(problems).toEqual([])
  })

  test('follows the system’s theme until one is chosen', async () => {
    const { page } = await open(temporaryFolder())
    const ground = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor)
    const light = await ground()
    await page.emulateMedia({ colorScheme: 'dark' })
    expect(await ground()).not.toBe(light)
    await page.getByLabel('Switch between').click()
    await page.reload()
    expect(await ground()).toBe(light)
  })
})
