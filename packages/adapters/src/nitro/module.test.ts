import { expect, test } from 'vitest'
import wideline from 'wideline/nitro'

test.each([
  [{ drain() {} }, /drain/],
  [{ ingest: { rateLimit: { key() {} } } }, /ingest\.rateLimit\.key/],
  [{ ingest: 'yes' }, /ingest/],
])('an option that cannot be fixed at build time is refused by name: %o', (options, name) => {
  const setUp = () => wideline(options).setup({ options: {} })
  expect(setUp).toThrow(TypeError)
  expect(setUp).toThrow(name)
})
