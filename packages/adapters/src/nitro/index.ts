import type { RequestLogger } from '@wideline/core/toolkit'
import type { LoggerHooks } from './hooks.ts'
import { addPlugin, defineModule, type NitroModuleFactory } from './module.ts'

export { useLogger } from '@wideline/core/toolkit'
export type { LoggerHooks } from './hooks.ts'
export type { NitroLoggerOptions } from './module.ts'

// @ts-expect-error: Nitro is an optional peer
declare module 'nitropack/types' {
  interface NitroRuntimeHooks extends LoggerHooks {}
}
// @ts-expect-error: as above
declare module 'h3' {
  interface H3EventContext {
    log: RequestLogger
  }
}

/**
 * The module for Nitro 2: one wide event for each request.
 *
 * @example
 * export default defineNitroConfig({ modules: [wideline({ service: 'shop' })] })
 */
const wideline: NitroModuleFactory = /* @__PURE__ */ defineModule((nitro, options) =>
  addPlugin(nitro, 'startNitro', options),
)

export default wideline
