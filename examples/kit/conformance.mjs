// Each example also serves /conformance/:scenario, which `npm run test:frameworks` calls.
// An app of your own needs none of this.
import { useLogger } from 'wideline'
import { conformanceApp } from 'wideline/testing'

/** Gives a Response. */
export function conform(scenario, log, readJson) {
  return conformanceApp.handle({ scenario, log, useLogger, readJson })
}

/** Writes a Response to a Node response. */
export const send = conformanceApp.send
