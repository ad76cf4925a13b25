import { createFileRoute } from '@tanstack/react-router'
import { checkOut } from '../../../kit/services.mjs'

export const Route = createFileRoute('/api/checkout')({
  server: { handlers: { POST: () => checkOut() } },
})
