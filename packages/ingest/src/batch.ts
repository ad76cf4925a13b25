// From a request's bytes to a batch of events that are not yet checked.
import {
  type IngestBody,
  type IngestReply,
  type IngestRequest,
  readHeader,
} from '@wideline/core/internal'
import { isRecord } from '@wideline/core/portable'
import { refusal } from './reply.ts'

export interface Batch {
  sentAt: unknown
  events: unknown[]
}

const MAX_EVENTS = 500
const MAX_NESTING = 32

export function isJson({ headers }: IngestRequest): boolean {
  return /^\s*application\/json\s*(;|$)/i.test(readHeader(headers, 'content-type') ?? '')
}

/** A byte-order mark wins over the declared charset, as it does in browsers. */
function encodingOf(bytes: Uint8Array, contentType: string): string {
  if (bytes[0] === 0xef && bytes[1] === 0xbb) return 'utf-8'
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le'
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be'
  return contentType.match(/;\s*charset\s*=\s*"?([\w-]{1,40})/i)?.[1] ?? 'utf-8'
}

function decode(bytes: Uint8Array, { headers }: IngestRequest): string | IngestReply {
  const encoding = encodingOf(bytes, readHeader(headers, 'content-type') ?? '')
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch (error) {
    if (error instanceof RangeError) return refusal(415, `The charset ${encoding} is unknown`)
    return /^(gzip|br|deflate|zstd)/i.test(readHeader(headers, 'content-encoding') ?? '')
      ? refusal(415, 'A compressed body is not supported; send it without Content-Encoding')
      : refusal(400, `The body is not valid ${encoding}; send UTF-8 or declare the charset`)
  }
}

function nestsDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null) return false
  if (levels === 0) return true
  for (const child of Array.isArray(value) ? value : Object.values(value)) {
    if (nestsDeeper(child, levels - 1)) return true
  }
  return false
}

function toBatch(value: unknown): Batch | IngestReply {
  if (!isRecord(value) || !Array.isArray(value.events)) {
    return refusal(400, 'The body must be a JSON object with an "events" array')
  }
  if (value.events.length > MAX_EVENTS) {
    return refusal(400, `The batch has too many events; the most is ${MAX_EVENTS}`)
  }
  if (nestsDeeper(value, MAX_NESTING)) {
    return refusal(400, `The JSON nesting is too deep; the most is ${MAX_NESTING} levels`)
  }
  return { sentAt: value.sentAt, events: value.events }
}

function parse(text: string): Batch | IngestReply {
  let value: unknown
  try {
    value = JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text)
  } catch (error) {
    // Only the position: the parser's own message quotes the body.
    const position = String(error).match(/ at position \d+/)?.[0] ?? ''
    return refusal(400, `The body is not valid JSON${position}`)
  }
  return toBatch(value)
}

function byteLength(text: string): number {
  return new TextEncoder().encode(text).length
}

export async function readBatch(
  request: IngestRequest,
  maxBytes: number,
): Promise<Batch | IngestReply> {
  const tooLarge = (): IngestReply =>
    refusal(413, `The body is too large; the most is ${maxBytes} bytes`)
  const declared = readHeader(request.headers, 'content-length')
  if (Number(declared) > maxBytes) return tooLarge()

  let body: IngestBody
  try {
    body = await request.readBody(maxBytes)
  } catch {
    // Not 400, which tells a browser to give the batch up.
    return refusal(408, 'The body could not be read to its end')
  }
  if (body.kind === 'tooLarge') return tooLarge()
  if (body.kind === 'parsed') {
    const batch = toBatch(body.value)
    const isSizeKnown = declared && !readHeader(request.headers, 'content-encoding')
    if (isSizeKnown || 'status' in batch) return batch
    return byteLength(JSON.stringify(body.value)) > maxBytes ? tooLarge() : batch
  }
  const { data } = body
  if ((typeof data === 'string' ? byteLength(data) : data.length) > maxBytes) return tooLarge()
  const text = typeof data === 'string' ? data : decode(data, request)
  return typeof text === 'string' ? parse(text) : text
}
