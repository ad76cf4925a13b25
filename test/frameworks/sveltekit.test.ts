import { expect, test } from 'vitest'
import { buildOnce, checkExample, startExample } from './example.ts'

buildOnce('sveltekit')
checkExample('sveltekit', { route: '/conformance/[scenario]' })

test('a page: its load, its own fetch, a redirect and a failure', async () => {
  const { call, eventWhere, events } = await startExample('sveltekit')
  const { event, text } = await call('/account')
  expect(text).toContain('Plan: pro')
  expect(event).toMatchObject({ page: 'account', route: '/account', status: 200 })
  expect(await eventWhere(({ path }) => path === '/api/users/7')).toMatchObject({
    parentRequestId: event.requestId,
    user: { id: '7' },
  })
  expect(events.filter(({ message }) => message)).toMatchObject([
    { message: 'Rendered the account', sourceLocation: 'src/routes/account/+page.svelte:6' },
  ])
  expect((await call('/account?leave')).event).toMatchObject({ status: 303, level: 'info' })
  const failed = await call('/account?fail')
  expect(failed.event).toMatchObject({ status: 500, error: { message: 'load failed' } })
  expect(failed.text).toContain('Internal Error')
  expect(failed.text).not.toContain('load failed')
})
