import type { DrainContext, EnrichContext, TailSamplingContext } from '@wideline/core'

/** A function that remembers its calls, in the shape that Vitest's and Jest's mocks have. */
export interface Spy<Argument> {
  (argument: Argument): void
  /** The argument of each call. */
  calls: Argument[]
  mock: { calls: [Argument][]; invocationCallOrder: number[] }
}

export interface PipelineSpies {
  keep: Spy<TailSamplingContext>
  enrich: Spy<EnrichContext>
  drain: Spy<DrainContext>
}

let callsSoFar = 0

export function createSpy<Argument>(effect?: (argument: Argument) => void): Spy<Argument> {
  const calls: Argument[] = []
  const mock: Spy<Argument>['mock'] = { calls: [], invocationCallOrder: [] }
  const spy = (argument: Argument): void => {
    calls.push(argument)
    mock.calls.push([argument])
    mock.invocationCallOrder.push(++callsSoFar)
    effect?.(argument)
  }
  return Object.assign(spy, { calls, mock })
}

/**
 * The three hooks, as spies.
 *
 * @example
 * const spies = createPipelineSpies()
 * app.use(withLogger(spies))
 */
export function createPipelineSpies(): PipelineSpies {
  return { keep: createSpy(), enrich: createSpy(), drain: createSpy() }
}
