// Installs, builds and starts one example: `npm run example:<name>`.
import { spawn } from 'node:child_process'
import { EXAMPLES, folderOf, NO_TELEMETRY, prepareExample, startArgumentsOf } from './examples.mjs'

const [name] = process.argv.slice(2)
if (!EXAMPLES.includes(name)) throw new Error(`Choose an example out of: ${EXAMPLES.join(', ')}`)
prepareExample(name)

const env = { PORT: '3000', HOST: '127.0.0.1', ...NO_TELEMETRY, ...process.env }
console.log(`\n  The ${name} example is starting at http://127.0.0.1:${env.PORT}\n`)
const server = spawn(process.execPath, startArgumentsOf(name), {
  cwd: folderOf(name),
  env,
  stdio: 'inherit',
})
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => server.kill(signal))
server.on('exit', (code) => process.exit(code ?? 0))
