import { checkOut } from '../../../../../kit/services.mjs'

// `handleError` turns the error into its JSON.
export const POST = () => checkOut()
