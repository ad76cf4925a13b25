// `log` and `createWidelineError` are auto-imported.
export default defineEventHandler(() => {
  log.warn('limits', 'Close to the limit')
  throw createWidelineError({ message: 'Too many requests', status: 429, fix: 'Wait a minute' })
})
