import { conform } from '../../../../kit/conformance.mjs'
import { useLogger, withLogger } from '../../../lib/wideline.js'

export const GET = withLogger(async (request, { params }) =>
  conform((await params).scenario, useLogger(), () => request.json()),
)

export const POST = GET
