// Installs what is missing and builds the package. Further folders to install go in the arguments.
import { join } from 'node:path'
import { root } from './entries.mjs'
import { installIfNeeded, npm } from './install.mjs'

installIfNeeded(root, ['--ignore-scripts'])
npm(['run', '--silent', 'build'], root)
for (const folder of process.argv.slice(2)) installIfNeeded(join(root, folder))
