import { withLogger } from '../../../lib/wideline.js'

export const GET = withLogger(() => Response.json({ ok: true }))
