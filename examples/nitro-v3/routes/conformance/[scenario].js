import { defineHandler } from 'nitro/h3'
import { useLogger } from 'wideline/nitro/v3'
import { conform } from '../../../kit/conformance.mjs'

export default defineHandler((event) =>
  conform(event.context.params.scenario, useLogger(event), () => event.req.json()),
)
