import { setBackgroundTimeout } from '@wideline/core/portable'

export interface Timers {
  /** Gives a function that cancels it. */
  after(ms: number, run: () => void): () => void
  /** What `work` gives, or undefined when it takes too long or the timers are stopped. */
  within<Result>(ms: number, work: Promise<Result>): Promise<Result | undefined>
  stop(): void
}

/** All of one logger's timers, so that disposing of it leaves none. */
export function createTimers(): Timers {
  const stoppers = new Set<() => void>()
  let isStopped = false

  function after(ms: number, run: () => void, onEnd?: () => void): () => void {
    const cancel = (): void => {
      clearTimeout(timer)
      stoppers.delete(cancel)
      onEnd?.()
    }
    const fire = (): void => {
      cancel()
      run()
    }
    // Beyond 2^31 ms a timer fires at once.
    const timer = setBackgroundTimeout(fire, Math.min(ms, 2e9))
    stoppers.add(cancel)
    if (isStopped) cancel()
    return cancel
  }

  return {
    after,
    within: (ms, work) =>
      new Promise((resolve) => {
        const giveUp = (): void => resolve(undefined)
        work.then(resolve, giveUp).then(after(ms, giveUp, giveUp))
      }),
    stop() {
      isStopped = true
      for (const cancel of stoppers) cancel()
    },
  }
}
