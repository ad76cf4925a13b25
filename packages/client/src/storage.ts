type MaybePromise<Value> = Value | PromiseLike<Value>

/** Where a browser logger keeps its pool. Each method may be async, and may fail. */
export interface StorageAdapter {
  getItem(key: string): MaybePromise<string | null | undefined>
  setItem(key: string, value: string): MaybePromise<unknown>
  removeItem(key: string): MaybePromise<unknown>
  keys(): MaybePromise<readonly string[]>
}

/** Every key starts with this. The number is the version of the format. */
export const KEY_PREFIX = 'wideline:1:'
export const USER_KEY: string = `${KEY_PREFIX}user`

// `localStorage` is looked up on each use, because merely reading it throws where it is blocked.
export const localStorageAdapter: StorageAdapter = {
  getItem: (key) => localStorage.getItem(key),
  setItem: (key, value) => localStorage.setItem(key, value),
  removeItem: (key) => localStorage.removeItem(key),
  keys: () => Object.keys(localStorage),
}

/** Starts `work` at once, and gives undefined if it throws or rejects. */
export async function attempt<Result>(
  work: () => MaybePromise<Result>,
): Promise<Result | undefined> {
  try {
    return await work()
  } catch {
    return undefined
  }
}
