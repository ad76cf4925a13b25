const startedAt = performance.now()
await import(process.argv[2])
process.send({ value: performance.now() - startedAt }, () => process.disconnect())
