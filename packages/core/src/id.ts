const ID_LENGTH = 24
const POOL_LENGTH = ID_LENGTH * 128

let pool = ''
let offset = 0

function drawPool(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(POOL_LENGTH))
  for (let index = 0; index < POOL_LENGTH; index++) {
    // An id starts with a letter; letters and digits follow.
    const symbol = (bytes[index] as number) % (index % ID_LENGTH ? 36 : 26)
    bytes[index] = symbol < 26 ? symbol + 97 : symbol + 22
  }
  return new TextDecoder().decode(bytes)
}

/**
 * A random id in the cuid2 format, with about 123 bits of entropy.
 * The pool fills on first use, because Workers forbid randomness while a module loads.
 */
export function randomId(): string {
  if (offset === pool.length) {
    pool = drawPool()
    offset = 0
  }
  offset += ID_LENGTH
  return pool.slice(offset - ID_LENGTH, offset)
}
