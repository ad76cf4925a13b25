// Events of a given size, or a million requests with the heap read along the way.
import { flush } from 'wideline'
import { createMiddleware } from 'wideline/toolkit'
import { cartOf, measure, tell, userOf } from './work.mjs'

const [name, count] = process.argv.slice(2)
const middleware = createMiddleware()

function request(n, fields) {
  const { logger, finish } = middleware.start({ method: 'GET', path: `/carts/${n}`, headers: {} })
  logger.set(fields)
  finish({ status: 200 })
}

if (name === 'heap') {
  const heaps = []
  for (let n = 1; n <= count; n++) {
    // A key that never repeats, as when ids are used for keys.
    request(n, { ...userOf(n), byId: { [`k${n}`]: 1 } })
    if (n % 32 === 0) await new Promise(setImmediate)
    if (n % (count / 10) === 0) {
      globalThis.gc()
      heaps.push(process.memoryUsage().heapUsed / 1e6)
    }
  }
  tell({ heaps })
} else {
  const rows = Array.from({ length: Number.parseInt(name, 10) }, (_, n) => ({
    ...userOf(n),
    ...cartOf(n),
  }))
  tell({ value: await measure(Number(count), (n) => request(n, { rows }), flush) })
}
