import { expect, test, vi } from 'vitest'
import { initLogger } from 'wideline'
import {
  assertDrainCalledWith,
  assertEnrichBeforeDrain,
  assertSensitiveHeadersFiltered,
  assertWideEventShape,
  createPipelineSpies,
} from 'wideline/testing'
import { createMiddlewareLogger } from 'wideline/toolkit'

test.each([
  ['our spies', createPipelineSpies],
  ['Vitest’s', () => ({ enrich: vi.fn(), drain: vi.fn() })],
])('each assertion passes and fails as it should, with %s', async (_name, createSpies) => {
  initLogger({ silent: true })
  const spies = createSpies()
  const { drain, enrich } = spies
  expect(() => assertSensitiveHeadersFiltered(drain)).toThrow(/headers to check/)
  await createMiddlewareLogger({
    method: 'GET',
    path: '/a',
    headers: { cookie: 'c' },
    ...spies,
  }).finish()

  const event = assertDrainCalledWith(drain, { path: '/a', status: 200 })
  assertWideEventShape(event)
  assertEnrichBeforeDrain(enrich, drain)
  assertSensitiveHeadersFiltered(drain)

  expect(() => assertDrainCalledWith(drain, { path: '/b' })).toThrow(/"path":"\/b"/)
  expect(() => assertWideEventShape({ ...event, level: 'loud' })).toThrow(/level/)
  expect(() => assertEnrichBeforeDrain(drain, enrich)).toThrow(/before/)
  expect(() => assertSensitiveHeadersFiltered({ headers: { Cookie: 'c' } })).toThrow(/Cookie/)
})
