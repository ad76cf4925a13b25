import { defineNodeInstrumentation } from 'wideline/next'

export const { register, onRequestError } = defineNodeInstrumentation(
  () => import('./lib/wideline.js'),
)
