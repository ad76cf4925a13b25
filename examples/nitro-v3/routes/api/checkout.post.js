import { defineHandler } from 'nitro/h3'
import { checkOut } from '../../../kit/services.mjs'

// The module answers a `createError` with its JSON.
export default defineHandler(() => checkOut())
