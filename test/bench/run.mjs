// npm run bench [-- section ...]. ROUNDS sets the number of rounds.
import { cpus } from 'node:os'
import { medians, printFigures, printRatio, runContender } from './harness.mjs'
import { querySection, viewerSection } from './logs.mjs'
import { serverSection } from './servers.mjs'

const EVENTS = 200_000

const valuesOf = (script, names, count, linesOf = () => count) =>
  medians(names, async (name) => (await runContender(script, [name, count], linesOf(name))).value)

const SECTIONS = {
  async event() {
    const names = [
      'stringify',
      'pino, sync',
      'pino, buffered',
      'evlog, unredacted',
      'evlog',
      'wideline',
    ]
    const us = await valuesOf('event', names, EVENTS)
    printFigures('One request event: µs of CPU', us)
    printRatio(
      'wideline / the faster pino',
      us.wideline / Math.min(us['pino, sync'], us['pino, buffered']),
      0.8,
    )
    printRatio('wideline / evlog', us.wideline / us.evlog, 0.25)
  },
  express: () => serverSection('express'),
  hono: () => serverSection('hono'),
  fastify: () => serverSection('fastify'),
  async sampling() {
    const us = await valuesOf('event', ['fields alone', 'kept', 'sampled out'], EVENTS, (name) =>
      name === 'kept' ? EVENTS : 0,
    )
    printFigures('A request, kept and sampled out: µs of CPU', us)
    printRatio('sampled out / kept', us['sampled out'] / us.kept, 0.3)
    const added = (name) => us[name] - us['fields alone']
    printRatio('the same, less building the fields', added('sampled out') / added('kept'), 0.3)
  },
  async ingest() {
    const us = await valuesOf('ingest', ['parse and write', 'wideline'], 4000, () => 4000 * 50)
    printFigures('Ingest, a batch of 50: µs of CPU', us)
    printRatio('wideline / parse and write', us.wideline / us['parse and write'], 4)
  },
  async import() {
    const ms = await valuesOf('import', ['pino-http', 'evlog/express', 'wideline/express'], 0)
    printFigures('Importing: ms', ms)
    printRatio('wideline / evlog', ms['wideline/express'] / ms['evlog/express'], 1)
  },
  async scale() {
    const us = await valuesOf('scale', ['50 rows', '500 rows'], 2000)
    printFigures('Ten times the event size: µs of CPU', us)
    printRatio('time / size', us['500 rows'] / us['50 rows'] / 10, 1.2)
    const { heaps } = await runContender('scale', ['heap', 1e6], 1e6, ['--expose-gc'])
    printFigures('A million requests: MB of heap', {
      'after 100,000': heaps[0],
      'after 1,000,000': heaps.at(-1),
    })
    printRatio('last / first', heaps.at(-1) / heaps[0], 1.2)
  },
  query: querySection,
  viewer: viewerSection,
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS)
const unknown = chosen.find((name) => !Object.hasOwn(SECTIONS, name))
if (unknown)
  throw new Error(`No section "${unknown}"; there are: ${Object.keys(SECTIONS).join(', ')}`)
console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`)
for (const name of chosen) await SECTIONS[name]()
