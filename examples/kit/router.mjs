// The routes, for the examples that have no framework to route with.
import { parseError, useLogger } from 'wideline'
import { conform } from './conformance.mjs'
import { testPageResponse } from './page.mjs'
import { checkOut, findUser } from './services.mjs'

export async function route(request, runtime, log = useLogger()) {
  const { pathname } = new URL(request.url)
  const last = pathname.split('/').at(-1)
  if (pathname.startsWith('/conformance/')) return conform(last, log, () => request.json())
  try {
    if (pathname === '/') return testPageResponse(runtime)
    if (pathname === '/api/health') return Response.json({ ok: true })
    if (pathname.startsWith('/api/users/')) return Response.json(await findUser(last))
    if (pathname === '/api/checkout') return checkOut()
    return Response.json({ message: 'Not found' }, { status: 404 })
  } catch (error) {
    log.error(error)
    const parsed = parseError(error)
    return Response.json(parsed, { status: parsed.status })
  }
}
