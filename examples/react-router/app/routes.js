import { index, route } from '@react-router/dev/routes'

export default [
  index('routes/page.js'),
  route('api/health', 'routes/health.js'),
  route('api/users/:id', 'routes/user.js'),
  route('api/checkout', 'routes/checkout.js'),
  route('account', 'routes/account.jsx'),
  route('conformance/:scenario', 'routes/conformance.js'),
  // Middleware runs only for a path that has a route. This gives it the 404s and the ingest route.
  route('*', 'routes/not-found.js'),
]
