import { createLoggerHooks } from 'wideline/sveltekit'
import { createOptions } from '../../kit/logging.mjs'

export const { handle, handleError } = createLoggerHooks(createOptions())
