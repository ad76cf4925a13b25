import { findUser } from '../../../../../kit/services.mjs'
import { withLogger } from '../../../../lib/wideline.js'

export const GET = withLogger(async (_request, { params }) =>
  Response.json(await findUser((await params).id)),
)
