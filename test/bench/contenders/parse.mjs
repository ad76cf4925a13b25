// The least that a query could do: split each chunk into lines, and parse them.
import { createReadStream, readdirSync } from 'node:fs'
import { join } from 'node:path'

const [dir] = process.argv.slice(2)
let count = 0
for (const name of readdirSync(dir)) {
  let rest = ''
  for await (const text of createReadStream(join(dir, name), 'utf8')) {
    const lines = (rest + text).split('\n')
    rest = lines.pop()
    for (const line of lines) if (JSON.parse(line)) count++
  }
}
console.log(count)
