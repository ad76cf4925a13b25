import { initWorkersLogger, withLogger } from 'wideline/workers'
import { createOptions } from '../kit/logging.mjs'
import { route } from '../kit/router.mjs'

initWorkersLogger({ service: 'workers-example' })

export default {
  fetch: withLogger(
    (request, _env, _ctx, log) => route(request, 'Cloudflare Workers', log),
    createOptions(),
  ),
}
