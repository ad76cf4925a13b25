// The logging set-up that every example shares.
import { createUserAgentEnricher } from 'wideline/enrichers'
import { createIngest } from 'wideline/ingest'
import { createDrainPipeline } from 'wideline/pipeline'
import { createPostHogDrain } from 'wideline/posthog'
import { conformanceApp } from 'wideline/testing'

/** The options that are plain data, which Nitro and Nuxt take at build time. */
export const plainOptions = {
  exclude: ['/', '/favicon.ico', ...conformanceApp.options.exclude],
  routes: conformanceApp.options.routes,
}

export const enrichers = [createUserAgentEnricher(), conformanceApp.options.enrich]

export function createDrains() {
  if (!globalThis.process?.env.POSTHOG_API_KEY) return []
  return [createDrainPipeline({ batch: { intervalMs: 1000 } })(createPostHogDrain())]
}

export function createOptions() {
  return { ...plainOptions, enrich: enrichers, drain: createDrains(), ingest: createIngest() }
}
