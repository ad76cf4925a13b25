import { createFileRoute } from '@tanstack/react-router'
import { findUser } from '../../../kit/services.mjs'

export const Route = createFileRoute('/api/users/$id')({
  server: { handlers: { GET: async ({ params }) => Response.json(await findUser(params.id)) } },
})
