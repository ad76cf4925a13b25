import { conform } from '../../../../../kit/conformance.mjs'

export const fallback = ({ params, locals, request }) =>
  conform(params.scenario, locals.log, () => request.json())
