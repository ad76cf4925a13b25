// The drain writes UTF-8. A file that went through a PowerShell redirect is UTF-16.

export interface Encoding {
  /** Where the first line starts. A UTF-8 mark is trimmed from whichever line it is on. */
  markLength: number
  /** The index after the next line end, or -1. `bytes` starts on a character. */
  findLineEnd(bytes: Buffer, from: number): number
  decode(bytes: Buffer, start: number, end: number): string
}

const UTF_8: Encoding = {
  markLength: 0,
  findLineEnd: (bytes, from) => bytes.indexOf(10, from) + 1 || -1,
  decode: (bytes, start, end) => bytes.toString('utf8', start, end),
}

function utf16(order: 'le' | 'be', markLength: number): Encoding {
  const lineEnd = Buffer.from(order === 'le' ? [10, 0] : [0, 10])
  const decoder = new TextDecoder(`utf-16${order}`)
  return {
    markLength,
    findLineEnd(bytes, from) {
      let at = bytes.indexOf(lineEnd, from)
      while (at % 2 === 1) at = bytes.indexOf(lineEnd, at + 1)
      return at === -1 ? -1 : at + 2
    },
    decode: (bytes, start, end) => decoder.decode(bytes.subarray(start, end)),
  }
}

const UNREADABLE: [RegExp, string][] = [
  [/^(fffe0000|0000feff)/, 'is UTF-32; save it as UTF-8'],
  [/^1f8b/, 'is compressed; unpack it, or pipe it through `gunzip -c`'],
  [/^(504b0304|28b52ffd)/, 'is compressed; unpack it first'],
]

/** `head` is the start of the input, two bytes at least unless there are no more. */
export function detectEncoding(name: string, head: Buffer): Encoding {
  const hex = head.toString('hex', 0, 4)
  const problem = UNREADABLE.find(([start]) => start.test(hex))?.[1]
  if (problem) throw new Error(`${name} ${problem}`)
  if (hex.startsWith('fffe')) return utf16('le', 2)
  if (hex.startsWith('feff')) return utf16('be', 2)
  if (/^(7b|0a|0d)00(?!0000)/.test(hex)) return utf16('le', 0)
  return /^00(7b|0a|0d)/.test(hex) ? utf16('be', 0) : UTF_8
}
