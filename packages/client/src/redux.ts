import type { Event, Logger } from '@wideline/events'

type ReduxMiddleware = () => (next: (action: unknown) => unknown) => (action: unknown) => unknown

/**
 * Hands each Redux action to the logger, whose rules decide what becomes of it.
 *
 * @example
 * createStore(reducer, applyMiddleware(createReduxMiddleware(logger)))
 */
export function createReduxMiddleware(logger: Pick<Logger, 'dispatch'>): ReduxMiddleware {
  return () => (next) => (action) => {
    // Before the reducer, so that the action that makes it throw is logged. Thunks are no actions.
    if (typeof (action as Event | undefined)?.type === 'string') logger.dispatch(action as Event)
    return next(action)
  }
}
