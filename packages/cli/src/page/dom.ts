// Every node is built here, and text only ever becomes a text node.

export type Child = Node | string | false | undefined
type Attributes = Record<string, string | number | false | undefined>

export function element(
  tag: string,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElement {
  const node = document.createElement(tag)
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined || value === false) continue
    // Through the object model, which the page's content security policy allows.
    if (name.startsWith('--')) node.style.setProperty(name, String(value))
    else node.setAttribute(name, String(value))
  }
  node.append(...children.filter((child) => child !== undefined && child !== false))
  return node
}

export function byId<Found extends HTMLElement = HTMLElement>(id: string): Found {
  return document.getElementById(id) as Found
}

/** Swaps only the children that differ, so that a live update keeps focus, selection and clicks. */
export function show(parent: HTMLElement, ...given: Child[]): void {
  const children = given
    .filter((child) => child !== undefined && child !== false)
    .map((child) => (typeof child === 'string' ? element('span', {}, child) : (child as Element)))
  const focused = parent.contains(document.activeElement) && document.activeElement
  const old = new Map([...parent.children].map((child) => [child.outerHTML, child]))
  const next = children.map((child) => {
    const same = old.get(child.outerHTML)
    old.delete(child.outerHTML)
    return same ?? child
  })
  const kept = new Set(next)
  for (const child of [...parent.children]) if (!kept.has(child)) child.remove()
  next.forEach((child, at) => {
    if (parent.children[at] !== child) parent.insertBefore(child, parent.children[at] ?? null)
  })
  const key = focused && focused !== document.activeElement && focused.getAttribute('data-key')
  if (!key) return
  parent
    .querySelector<HTMLElement>(`[data-key="${CSS.escape(key)}"]`)
    ?.focus({ preventScroll: true })
}
