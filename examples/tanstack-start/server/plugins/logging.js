import { createDrains, enrichers } from '../../../kit/logging.mjs'

export default ({ hooks }) => {
  for (const enrich of enrichers) hooks.hook('wideline:enrich', enrich)
  for (const drain of createDrains()) hooks.hook('wideline:drain', drain)
  hooks.hook('wideline:emit:keep', (context) => {
    if (context.context.user?.plan === 'pro') context.shouldKeep = true
  })
}
