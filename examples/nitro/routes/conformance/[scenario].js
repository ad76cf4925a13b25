import { useLogger } from 'wideline/nitro'
import { conform } from '../../../kit/conformance.mjs'

export default defineEventHandler((event) =>
  conform(event.context.params.scenario, useLogger(event), () => readBody(event)),
)
