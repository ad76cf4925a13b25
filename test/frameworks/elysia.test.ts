import { BUN, buildOnce, checkExample } from './example.ts'

const route = '/conformance/:scenario'

buildOnce('elysia')
checkExample('elysia', { route })
checkExample('elysia', { route, on: 'Bun', runtime: BUN })
