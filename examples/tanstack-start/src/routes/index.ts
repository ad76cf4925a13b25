import { createFileRoute } from '@tanstack/react-router'
import { testPageResponse } from '../../../kit/page.mjs'

export const Route = createFileRoute('/')({
  server: { handlers: { GET: () => testPageResponse('TanStack Start') } },
})
