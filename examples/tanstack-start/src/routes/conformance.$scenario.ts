import { createFileRoute } from '@tanstack/react-router'
import { useRequest } from 'nitro/context'
import { conform } from '../../../kit/conformance.mjs'

export const Route = createFileRoute('/conformance/$scenario')({
  server: {
    handlers: {
      ANY: ({ params, request }) =>
        conform(params.scenario, useRequest().context.log, () => request.json()),
    },
  },
})
