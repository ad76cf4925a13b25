// The source that a sampler is applied to. RxJS's own Subject would add 3 KB to the browser
// bundle of every app, with a sampler or without, so this speaks RxJS's interop protocol instead.
// The operators, and all their behaviour, are the app's RxJS.
import { isFunction } from '@wideline/core/portable'
import type { Observable, Observer, Unsubscribable } from 'rxjs'

type Teardown = Unsubscribable | (() => unknown) | undefined

/** What RxJS accepts in place of one of its own Subscribers. */
interface Subscriber<Value> extends Observer<Value>, Unsubscribable {
  closed: boolean
  add(teardown: Teardown): void
  remove(teardown: Teardown): void
}

function toSubscriber<Value>(observer: Partial<Observer<Value>>): Subscriber<Value> {
  const teardowns = new Set<Teardown>()
  const runTeardown = (it: Teardown): unknown => (isFunction(it) ? it() : it?.unsubscribe())
  const endWith = (name: 'error' | 'complete') => (cause?: unknown) => {
    if (!subscriber.closed) observer[name]?.(cause)
    subscriber.unsubscribe()
  }
  const subscriber: Subscriber<Value> = {
    closed: false,
    next: (value) => subscriber.closed || observer.next?.(value),
    error: endWith('error'),
    complete: endWith('complete'),
    add(teardown) {
      if (teardown === subscriber) return
      if (subscriber.closed) runTeardown(teardown)
      else
        teardowns.add(teardown)
        // A part that ends early removes itself, or `mergeMap` would leave one behind for each action.
      ;(teardown as Partial<Subscriber<Value>> | undefined)?.add?.(() => teardowns.delete(teardown))
    },
    remove: (teardown) => teardowns.delete(teardown),
    unsubscribe() {
      if (subscriber.closed) return
      subscriber.closed = true
      teardowns.forEach(runTeardown)
    },
  }
  return subscriber
}

function toObservable<Value>(
  connect: (subscriber: Subscriber<Value>) => Teardown,
): Observable<Value> {
  const self = {
    subscribe(given: Subscriber<Value> | Observer<Value>['next']) {
      const subscriber =
        'add' in given ? given : toSubscriber(isFunction(given) ? { next: given } : given)
      subscriber.add(connect(subscriber))
      return subscriber
    },
    lift: (operator: (source: unknown) => Teardown) =>
      toObservable((subscriber) => operator.call(subscriber, self)),
    pipe: (...operators: ((source: unknown) => unknown)[]): unknown =>
      operators.reduce<unknown>((source, operator) => operator(source), self),
    [Symbol.observable || '@@observable']: () => self,
  }
  return self as unknown as Observable<Value>
}

/** A hot Observable, and the function that feeds it. */
export function createFeed<Value>(): [source: Observable<Value>, next: (value: Value) => void] {
  const subscribers = new Set<Subscriber<Value>>()
  return [
    toObservable((subscriber) => {
      subscribers.add(subscriber)
      return () => subscribers.delete(subscriber)
    }),
    (value) => {
      for (const subscriber of [...subscribers]) subscriber.next(value)
    },
  ]
}
