import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs'
import { SourceMap } from 'node:module'
import { dirname, join } from 'node:path'
import express from 'express'
import { build, createServer } from 'vite'
import { expect, onTestFinished, test } from 'vitest'
import { withLogger } from 'wideline/express'
import { createIngest } from 'wideline/ingest'
import wideline from 'wideline/vite'
import { root as repository } from '../../../scripts/entries.mjs'
import { chromiumPath, launchBrowser } from '../../../test/support/browser.ts'
import { captureEvents } from '../../../test/support/events.ts'
import { parseLines, startProcess, temporaryFolder } from '../../../test/support/process.ts'
import { serve } from '../../../test/support/server.ts'

function project(files) {
  const root = temporaryFolder()
  mkdirSync(join(root, 'node_modules'))
  symlinkSync(repository, join(root, 'node_modules/wideline'))
  for (const [name, text] of Object.entries({ 'package.json': '{"type":"module"}', ...files })) {
    mkdirSync(dirname(join(root, name)), { recursive: true })
    writeFileSync(join(root, name), text)
  }
  return root
}

async function buildAndRun(source, options, { name = 'src/main.ts', mode } = {}) {
  const root = project({ [name]: source })
  const settings = { root, mode, logLevel: 'error', plugins: [wideline(options)] }
  await build({ ...settings, build: { ssr: name, sourcemap: true }, ssr: { external: true } })
  const { stdout, stderr } = await startProcess(process.execPath, ['dist/main.js'], { cwd: root })
    .ended
  expect(stderr).toBe('')
  const read = (file) => readFileSync(join(root, file), 'utf8')
  return { events: parseLines(stdout), code: read('dist/main.js'), read, root }
}

test('service initialises the logger, and survives the app’s own initLogger', async () => {
  const source = `import { initLogger, log } from 'wideline'
    log.info('before'); initLogger({ minLevel: 'info' }); log.info('after')`
  const { events } = await buildAndRun(source, { service: 'shop' })
  expect(events.map(({ service }) => service)).toEqual(['shop', 'shop'])
})

test('strip removes calls in every position, and keeps what their arguments do', async () => {
  const source = `import { log, log as renamed } from 'wideline'
    import * as all from 'wideline'
    const queue = [1, 2, 3]
    let count = 0
    if (count) log.debug('gone')
    else renamed.debug(\`gone \${count++}\`, { next: queue.pop(), maybe: count > 5 && queue.pop() })
    const arrow = () => all.log['debug']('gone', () => log.info('gone'))
    log.debug('gone', log.warn('inner'), log.debug('gone'))
    log?.debug('gone')
    log.info({ count, queue, arrow: arrow(), text: "log.debug('text')" })`
  const { events, code } = await buildAndRun(source, { sourceLocation: true })
  expect(code).not.toContain('gone')
  expect(events).toMatchObject([
    { message: 'inner' },
    { count: 1, queue: [1, 2], text: "log.debug('text')" },
  ])
})

test('strip leaves a development build alone', async () => {
  const source = `import { log } from 'wideline'; log.debug('kept')`
  expect((await buildAndRun(source, {}, { mode: 'development' })).events).toHaveLength(1)
})

test('a `log` that is not wideline’s is neither stripped, located nor imported', async () => {
  const source = `const seen = []
    const own = { debug: (...args) => seen.push(args) }
    function parameter({ a: [log = own] }) { log.debug(1) }
    function hoisted() { if (own) { var log = own } log.debug(2) }
    parameter({ a: [] }); hoisted()
    for (const log of [own]) log.debug(3)
    try { throw own } catch (log) { log.debug(4) }
    { const log = own; log.debug(5) }
    ({ log: own }).log.debug(6)
    log.debug('gone')
    log.info({ seen })`
  const options = { autoImports: true, sourceLocation: true }
  const { events } = await buildAndRun(source, options, { name: 'src/main.js' })
  expect(events).toMatchObject([{ seen: [[1], [2], [3], [4], [5], [6]] }])
})

test('sourceLocation and the source map give the lines of the TypeScript source', async () => {
  const source = `import { log } from 'wideline'
interface Unused {
  field: string
}
log.debug(
  'gone')
log.info('tag', ('message'))
log.error(new Error('boom'), { a: 1 }, /* , */)
Math.hypot(Date.now(), log.info({ last: true }) ?? 0)`
  const { events, code, read } = await buildAndRun(source, { sourceLocation: true })
  expect(events).toMatchObject([
    { tag: 'tag', message: 'message', sourceLocation: 'src/main.ts:7' },
    { error: { message: 'boom' }, a: 1, sourceLocation: 'src/main.ts:8' },
    { last: true, sourceLocation: 'src/main.ts:9' },
  ])
  const lines = code.split('\n')
  const at = lines.findIndex((line) => line.includes('Error("boom")'))
  const map = new SourceMap(JSON.parse(read('dist/main.js.map')))
  expect(map.findEntry(at, lines[at].indexOf('Error(')).originalLine + 1).toBe(8)
})

test('auto-imports work, and their types file satisfies the compiler', async () => {
  const source = `const { status }: { status: number } = parseError(createWidelineError('no'))
    log.info({ answered: status })`
  const { events, root } = await buildAndRun(source, { autoImports: true })
  expect(events).toMatchObject([{ answered: 500 }])
  const flags = '--noEmit --strict --skipLibCheck --module nodenext'.split(' ')
  const args = [`${repository}node_modules/typescript/bin/tsc`, ...flags, 'src/main.ts']
  const checked = startProcess(process.execPath, [...args, 'wideline-imports.d.ts'], { cwd: root })
  expect(await checked.ended).toMatchObject({ code: 0, stdout: '' })
})

const page = {
  'index.html': '<script type="module" src="/main.ts"></script>',
  'main.ts': `type Unused = 1\n\nlog.info('clicked', { sku: 'A-1' })\nlog.flush()
new Worker(new URL('./worker.ts', import.meta.url))`,
  'worker.ts': 'postMessage(1 as number)',
}

test.skipIf(!chromiumPath).each(['a build', 'the dev server'])(
  'in %s, the browser’s log posts to the endpoint',
  async (kind) => {
    const events = captureEvents()
    const root = project(page)
    const client = { transport: { endpoint: '/ingest' } }
    const plugins = [wideline({ autoImports: true, sourceLocation: true, client })]
    const app = express().use(withLogger({ ingest: createIngest({ path: '/ingest' }) }))
    if (kind === 'a build') {
      await build({ root, plugins, logLevel: 'error' })
      expect(readdirSync(join(root, 'dist/assets')).join()).toMatch(/^index-.*js,worker-[^,]*js$/)
      app.use(express.static(join(root, 'dist')))
    } else {
      const server = { middlewareMode: true, ws: false, fs: { strict: false } }
      const vite = await createServer({ root, plugins, server, logLevel: 'error' })
      onTestFinished(() => vite.close())
      app.use(vite.middlewares)
    }
    const browser = await launchBrowser()
    onTestFinished(() => browser.close())
    await (await browser.newPage()).goto((await serve(app)).url)
    await expect
      .poll(() => events.find(({ source }) => source === 'client')?.payload)
      .toMatchObject({ message: 'clicked', context: { sku: 'A-1', sourceLocation: 'main.ts:3' } })
  },
)

test('bad options are named', () => {
  expect(() => wideline({ strip: ['verbose'] })).toThrow('"strip"')
  expect(() => wideline({ client: { redact: { replacement() {} } } })).toThrow('redact.replacement')
})
