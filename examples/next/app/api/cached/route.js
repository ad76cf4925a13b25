import { withLogger } from '../../../lib/wideline.js'

export const revalidate = 3600

export const GET = withLogger(() => Response.json({ builtAt: Date.now() }))
