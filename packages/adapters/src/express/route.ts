import type { Request } from 'express'

/** Express keeps only the matched text of a mount path, so `/orgs/acme` is turned back into `/orgs/:org`. */
function toTemplate(matched: string, params: Request['params'] | undefined): string {
  const unused = Object.entries(params ?? {})
  const segments = matched.split('/').map((segment) => {
    const at = unused.findIndex(
      ([, value]) => value === segment || encodeURIComponent(String(value)) === segment,
    )
    return at === -1 || !segment ? segment : `:${unused.splice(at, 1)[0]?.[0]}`
  })
  return segments.join('/')
}

function observe<Key extends 'baseUrl' | 'route'>(
  req: Request,
  key: Key,
  onChange: (value: Request[Key], previous: Request[Key]) => void,
): void {
  let current = req[key]
  Object.defineProperty(req, key, {
    configurable: true,
    enumerable: true,
    get: () => current,
    set(value) {
      if (value !== current) onChange(value, current)
      current = value
    },
  })
}

/**
 * Gives a function that tells the matched route's whole template. It has to be noted as routing
 * goes, because Express unwinds `baseUrl` when an error leaves a router.
 */
export function trackRoute(req: Request): () => string | undefined {
  let mounts: Map<string, string> | undefined
  let template: string | undefined
  const templateOf = (baseUrl = ''): string => mounts?.get(baseUrl) ?? baseUrl
  const noteRoute = (route: Request['route']): void => {
    if (route?.path === undefined) return
    const base = templateOf(req.baseUrl)
    template = base && route.path === '/' ? base : `${base}${route.path}`
  }
  noteRoute(req.route)
  observe(req, 'route', noteRoute)
  observe(req, 'baseUrl', (baseUrl = '', parent = '') => {
    if (baseUrl.length <= parent.length) return
    mounts ??= new Map()
    mounts.set(baseUrl, templateOf(parent) + toTemplate(baseUrl.slice(parent.length), req.params))
  })
  return () => template
}
