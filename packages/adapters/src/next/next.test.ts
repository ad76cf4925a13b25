import { expect, test } from 'vitest'
import { parseLines, runScript } from '../../../../test/support/process.ts'

test('options from instrumentation, initLogger and createNextLogger add up in any order', async () => {
  const steps = [
    `createInstrumentation({ service: 'early', env: { version: '1' } }).register()`,
    `initLogger({ enrich: ({ event }) => { event.order = ['app'] } })`,
    `createNextLogger({ service: 'shop', enrich: ({ event }) => { event.order.push('next') } })`,
  ]
  for (const order of [steps, steps.toReversed()]) {
    const { stdout } = await runScript(`
      import { initLogger, log } from 'wideline'
      import { createInstrumentation, createNextLogger } from 'wideline/next'
      ${order.join(';')}
      log.info('hello')`)
    expect(parseLines(stdout)).toMatchObject([
      { service: 'shop', version: '1', order: ['app', 'next'] },
    ])
  }
})
