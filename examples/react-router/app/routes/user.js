import { findUser } from '../../../kit/services.mjs'

export const loader = async ({ params }) => Response.json(await findUser(params.id))
