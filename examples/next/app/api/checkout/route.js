import { checkOut } from '../../../../kit/services.mjs'
import { withLogger } from '../../../lib/wideline.js'

// `withLogger` answers a `createError` with its JSON.
export const POST = withLogger(() => checkOut())
