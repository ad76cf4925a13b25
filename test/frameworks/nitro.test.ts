import { buildOnce, checkExample, H3_NEVER_CANCELS } from './example.ts'

const route = '/conformance/:scenario'

buildOnce('nitro')
checkExample('nitro', { route, closes: true, skip: H3_NEVER_CANCELS })

buildOnce('nitro-v3')
checkExample('nitro-v3', { route, closes: true })

buildOnce('tanstack-start')
checkExample('tanstack-start', { closes: true })
