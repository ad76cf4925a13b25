export { useLogger } from '@wideline/core/toolkit'
export type { LoggerLocals } from './context.ts'
export { createRoute } from './create-route.ts'
export { createWithIngest, createWithLogger, withLogger } from './with-logger.ts'
