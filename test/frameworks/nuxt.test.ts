import { expect, test } from 'vitest'
import { chromiumPath } from '../support/browser.ts'
import { buildOnce, checkExample, H3_NEVER_CANCELS, openPage, startExample } from './example.ts'

buildOnce('nuxt')
checkExample('nuxt', { route: '/conformance/:scenario', closes: true, skip: H3_NEVER_CANCELS })

test('auto-imports work in routes and in server rendering, and error pages stay Nuxt’s', async () => {
  const { call, eventWhere, events } = await startExample('nuxt')
  expect(JSON.parse((await call('/api/limit')).text)).toMatchObject({ fix: 'Wait a minute' })
  await eventWhere(({ tag }) => tag === 'limits')

  const { event } = await call('/account')
  expect(event).toMatchObject({ page: 'account', status: 200 })
  await eventWhere(({ message }) => message === 'Rendered the account')
  expect(await eventWhere(({ path }) => path === '/api/users/7')).toMatchObject({
    parentRequestId: event.requestId,
    status: 200,
  })

  const missing = await call('/missing', { headers: { accept: 'text/html' } })
  expect(missing.text).toContain('id="__nuxt"')
  expect(events.filter(({ path }) => path?.includes('nuxt_error'))).toEqual([])
})

test.skipIf(!chromiumPath)('transport wires the browser’s log to the ingest route', async () => {
  const { url, eventWhere } = await startExample('nuxt')
  await (await openPage(`${url}/account`)).getByText('Track').click()
  expect(await eventWhere(({ payload }) => payload?.props)).toMatchObject({
    source: 'client',
    payload: { props: { action: 'track', status: 500 }, context: { userId: 'u1' } },
  })
})
