import { checkOut } from '../../../../kit/services.mjs'

// The module answers a `createError` with its JSON.
export default defineEventHandler(() => checkOut())
