// The app's own logic. It is never handed a logger: `useLogger()` finds the request's.
import { createError, useLogger } from 'wideline'

export async function findUser(id) {
  const log = useLogger()
  await new Promise((resolve) => setTimeout(resolve, 5))
  const user = { id, plan: 'pro', email: `user${id}@example.com` }
  log.set({ user, db: { queries: 1 } })
  return { id: user.id, plan: user.plan }
}

export function checkOut() {
  useLogger().set({ cart: { items: 3, cents: 9999 } })
  throw createError({
    message: 'Payment failed',
    status: 402,
    why: 'The bank declined the card',
    fix: 'Try another card',
    link: 'https://example.com/help/payments',
    internal: { bankCode: '51' },
  })
}
