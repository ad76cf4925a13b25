import type { WideEvent } from '@wideline/core'
import type { Expectation, Fields } from '@wideline/core/portable'
import type { BatchDrain } from '../failure.ts'
import { summaryOf } from '../sender/mapping.ts'
import { createServiceDrain, strings } from '../sender/sender.ts'
import { joinJson, type SenderOptions, statusIn } from '../sender/service.ts'
import { basicAuth, endpointOf } from '../sender/settings.ts'

export interface ClickHouseOptions extends SenderOptions {
  /** The HTTP interface, such as `http://localhost:8123`. It may hold `user:password@`. */
  url?: string
  /** Default `wideline_events`. The manual has its DDL. */
  table?: string
  database?: string
  user?: string
  password?: string
}

const TABLE = /^[a-z_]\w*(\.[a-z_]\w*)?$/i
const aTable: Expectation = [
  'a name of letters, digits and _',
  (value) => typeof value === 'string' && TABLE.test(value),
]

// One value of the wrong type would fail the whole insert, and users may put anything in a field.
const text = (value: unknown): string => (typeof value === 'string' ? value : '')
const within = (value: unknown, max: number): number | null =>
  typeof value === 'number' && value >= 0 && value <= max ? value : null

function toRow(event: WideEvent): Fields {
  return {
    timestamp: event.timestamp,
    event_id: text(event.eventId),
    level: text(event.level),
    service: text(event.service),
    environment: text(event.environment),
    message: summaryOf(event),
    type: text(event.type),
    method: text(event.method),
    path: text(event.path),
    route: text(event.route),
    status: Number.isInteger(event.status) ? within(event.status, 999) : null,
    duration_ms: within(event.durationMs, Number.MAX_VALUE),
    request_id: text(event.requestId),
    session_id: text(event.sessionId),
    user_pseudo_id: text(event.userPseudoId),
    trace_id: text(event.traceId),
    sample_rate: within(event.sampleRate, 1e30) ?? 1,
    event: JSON.stringify(event),
  }
}

/** Half a surrogate pair is valid in JavaScript's JSON, and not in ClickHouse's. */
function wellFormed(row: Fields): Fields {
  const mend = (value: unknown): unknown =>
    typeof value === 'string' ? value.replace(/\p{Cs}/gu, '\ufffd') : value
  return Object.fromEntries(Object.entries(row).map(([column, value]) => [column, mend(value)]))
}

/** The same rows give the same token, so the server can skip a retry of what it has stored. */
async function tokenFor(body: string): Promise<string> {
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(body))
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('')
}

/**
 * Inserts events into a ClickHouse table, over HTTP.
 *
 * @example
 * initLogger({ drain: createDrainPipeline({ batch: { size: 500 } })(createClickHouseDrain()) })
 */
export function createClickHouseDrain(options: ClickHouseOptions = {}): BatchDrain {
  const expectations = { ...strings('url', 'database', 'user', 'password'), table: aTable }
  return createServiceDrain(
    'ClickHouse',
    options,
    expectations,
    ({ optional, required, secret, invalid }) => {
      const table = optional(options.table, 'CLICKHOUSE_TABLE') ?? 'wideline_events'
      if (!TABLE.test(table)) invalid(`CLICKHOUSE_TABLE must be ${aTable[0]}`)
      const database = optional(options.database, 'CLICKHOUSE_DATABASE')
      const user = optional(options.user, 'CLICKHOUSE_USER')
      const password = secret(optional(options.password, 'CLICKHOUSE_PASSWORD'))
      return {
        url: endpointOf(required(options.url, 'url', 'CLICKHOUSE_URL')),
        queryFor: async (body) => ({
          query: `INSERT INTO ${table} FORMAT JSONEachRow`,
          ...(database && { database }),
          date_time_input_format: 'best_effort',
          // Without these, an error could come after a 200.
          wait_end_of_query: '1',
          wait_for_async_insert: '1',
          insert_deduplication_token: await tokenFor(body),
        }),
        headers: {
          'content-type': 'application/x-ndjson',
          authorization: (user ?? password) && basicAuth(user ?? 'default', password ?? ''),
        },
        maxEvents: 100_000,
        maxBytes: 50_000_000,
        toEntry: (event) => wellFormed(toRow(event)),
        toBody: (entries) => `${joinJson(entries, '\n')}\n`,
        isSuccess: ({ status, headers }) =>
          status === 200 && !headers.has('x-clickhouse-exception-code'),
        // A 200 that is no success failed after its headers had gone.
        isRetryable: statusIn(200, 408, 429, 500, 502, 503, 504),
      }
    },
  )
}
