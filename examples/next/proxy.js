import { requestIdMiddleware } from 'wideline/next'

export const proxy = requestIdMiddleware()
