#!/usr/bin/env node
// Not in dist/, because npm links a command only if its file is there before the build.
await import('../dist/cli/bin.mjs')
