import { findUser } from '../../../../kit/services.mjs'

export default defineEventHandler((event) => findUser(event.context.params.id))
