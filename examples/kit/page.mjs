// The test page that every example serves at `/`. It is one string, so any bundler can carry it.
const ROUTES = [
  ['GET', '/api/health', 'The least that is logged'],
  ['GET', '/api/users/42', 'A service function adds fields with useLogger()'],
  ['POST', '/api/checkout', 'A createError, with why and fix'],
  ['GET', '/no/such/page', 'Not found'],
]

const style = `
  :root { color-scheme: dark; font: 14px/1.6 ui-monospace, Menlo, Consolas, monospace }
  body { max-width: 52rem; margin: 3rem auto; padding: 0 1rem; background: #0d1117; color: #e6edf3 }
  h1 { font-size: 1.2rem; margin: 0 }
  p, small, time { color: #9198a1 }
  button { display: flex; flex-wrap: wrap; gap: .2rem 1rem; align-items: baseline; width: 100%;
    margin: .4rem 0; padding: .6rem .8rem; font: inherit; color: inherit; cursor: pointer;
    background: #151b23; border: 1px solid #30363d; border-radius: 6px }
  button:hover, button:focus-visible { border-color: #58a6ff }
  small { margin-left: auto }
  .badge { width: 3.2rem; border-radius: 4px; font-weight: 700; color: #0d1117 }
  .GET { background: #56d364 } .POST { background: #79c0ff }
  pre { padding: 1rem; min-height: 8rem; max-height: 50vh; overflow: auto; white-space: pre-wrap;
    background: #151b23; border-radius: 6px }
  .s2, .string { color: #56d364 } .s3, .key { color: #79c0ff } .s4, .literal { color: #e3b341 }
  .s5 { color: #ff7b72 }`

const script = String.raw`
  const find = (selector) => document.querySelector(selector)
  const kindOf = (token) => token.endsWith(':') ? 'key' : token[0] === '"' ? 'string' : 'literal'
  const span = (className, textContent) =>
    Object.assign(document.createElement('span'), { className, textContent })

  function highlight(text) {
    try {
      return JSON.stringify(JSON.parse(text), null, 2)
        .split(/("(?:\\.|[^"\\])*":?|-?\d[\d.e+-]*|true|false|null)/)
        .map((token, index) => (index % 2 ? span(kindOf(token), token) : token))
    } catch {
      return [text]
    }
  }

  async function send({ method, path }) {
    const startedAt = performance.now()
    try {
      const response = await fetch(path, { method })
      find('pre').replaceChildren(...highlight(await response.text()))
      find('output').replaceChildren(span('s' + String(response.status)[0], response.status))
    } catch (error) {
      find('pre').textContent = error.message
      find('output').replaceChildren(span('s5', 'No answer'))
    }
    find('time').textContent = Math.round(performance.now() - startedAt) + ' ms'
  }

  for (const button of document.querySelectorAll('button')) button.onclick = () => send(button.dataset)`

const button = ([method, path, about]) =>
  `<button data-method="${method}" data-path="${path}"><span class="badge ${method}">${method}</span>${path}<small>${about}</small></button>`

export function testPage(framework) {
  return `<!doctype html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">
<title>wideline with ${framework}</title><style>${style}</style>
<h1>wideline with ${framework}</h1><p>Click a route, then look for its event in the terminal.</p>
${ROUTES.map(button).join('\n')}
<p><output>Nothing sent yet</output> <time></time></p><pre tabindex="0"></pre>
<script>${script}</script></html>`
}

export function testPageResponse(framework) {
  return new Response(testPage(framework), {
    headers: { 'content-type': 'text/html; charset=utf-8' },
  })
}
