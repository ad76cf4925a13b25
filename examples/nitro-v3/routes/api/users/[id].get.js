import { defineHandler } from 'nitro/h3'
import { findUser } from '../../../../kit/services.mjs'

export default defineHandler((event) => findUser(event.context.params.id))
