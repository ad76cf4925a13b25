import type { LoggerHooks } from '../hooks.ts'
import { addPlugin, defineModule, type NitroModuleFactory } from '../module.ts'

export { useLogger } from '@wideline/core/toolkit'
export type { LoggerHooks } from '../hooks.ts'
export type { NitroLoggerOptions } from '../module.ts'
export { errorMiddleware } from './error-middleware.ts'

// @ts-expect-error: Nitro is an optional peer
declare module 'nitro/types' {
  interface NitroRuntimeHooks extends LoggerHooks {}
}

/**
 * The module for Nitro 3 and TanStack Start: one wide event for each request.
 *
 * @example
 * export default defineConfig({ modules: [wideline({ service: 'shop' })] })
 */
const wideline: NitroModuleFactory = /* @__PURE__ */ defineModule((nitro, options) => {
  addPlugin(nitro, 'startNitroV3', options)
  // For `useRequest().context.log`.
  nitro.options.experimental = { asyncContext: true, ...nitro.options.experimental }
})

export default wideline
