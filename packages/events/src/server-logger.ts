import { createWithLogger } from '@wideline/adapters/aidd'
import { type EnrichContext, type EnrichedEvent, flush, type WideEvent } from '@wideline/core'
import {
  counters,
  currentScope,
  getConfig,
  layerHooks,
  newId,
  now,
  PRINT,
  send,
} from '@wideline/core/internal'
import { checkOptions, createReporter, type Fields, isFunction } from '@wideline/core/portable'
import { compileSchemas } from '@wideline/ingest/schemas'
import { printLine } from './console-line.ts'
import { logActionOf, logMethods } from './log-methods.ts'
import { checkLoggerOptions, type Ids, type Logger, type RuleOptions, rooted } from './options.ts'
import { cleanPayload, serializerOf } from './payload.ts'
import { type Action, openStream } from './stream.ts'

export interface ServerLoggerOptions extends RuleOptions {
  /** `console` (default), or a function that gets each event. Global drains get it either way. */
  endpoint?: 'console' | ((event: EnrichedEvent) => unknown)
}

export interface ServerLogger extends Logger {
  /** An aidd middleware whose events go where this logger's do, each line at once. */
  withLogger: ReturnType<typeof createWithLogger>
}

interface Stamp {
  at: number
  ids: Ids | undefined
  scope: ReturnType<typeof currentScope>
}

/** Gives a request's event and its lines the fields that an endpoint expects of an action. */
function shapeAsAction({ event }: EnrichContext): void {
  const { message, level: logLevel } = event
  const isLine = event.durationMs === undefined && message !== undefined
  event.type ??= isLine ? 'log' : 'request'
  event.payload ??= isLine ? { timestamp: Date.parse(event.timestamp), message, logLevel } : {}
  event.userPseudoId ??= 'anonymous'
}

/**
 * A logger for a server's actions.
 *
 * @example
 * const logger = createLogger({ events$, events: { 'cache/hit': { sampler: throttleTime(1000) } } })
 * logger.info('Server started', { port: 3000 })
 */
export function createLogger(options: ServerLoggerOptions = {}): ServerLogger {
  checkLoggerOptions(options)
  checkOptions(options, {
    endpoint: ['"console" or a function', (value) => value === 'console' || isFunction(value)],
  })
  const { endpoint, getIds, appVersion } = options
  const payloadChecks = compileSchemas(options.events ?? {})
  const report = createReporter()
  const clock = (): number => now({ clock: options.clock ?? getConfig().clock })
  const print = (event: WideEvent, serializer = options.serializer): void => {
    if (!isFunction(endpoint)) printLine(event, serializer, report)
  }
  const hooks = {
    redact: rooted(options.redact),
    drain: isFunction(endpoint)
      ? ({ event }: { event: WideEvent }) => endpoint(event as EnrichedEvent)
      : undefined,
    [PRINT]: print,
  }
  const layer = layerHooks(hooks)

  function stamp(): Stamp {
    let ids: Ids | undefined
    try {
      ids = getIds?.()
    } catch (error) {
      report('getIds failed', error)
    }
    return { at: clock(), ids, scope: currentScope() }
  }

  function emit(action: Action<Stamp>): void {
    const { at, ids, scope } = action.stamp
    const problem = payloadChecks.get(action.type)?.(action.payload)
    if (problem) throw new Error(`${action.type}: ${problem}`)
    const around: Fields = scope?.fields ?? {}
    const fields = {
      type: action.type,
      userPseudoId: ids?.userPseudoId ?? around.userPseudoId ?? 'anonymous',
      sessionId: ids?.sessionId ?? around.sessionId,
      requestId: ids?.requestId ?? around.requestId,
      appVersion,
      payload: cleanPayload(action, options),
    }
    const eventId = newId({ createId: options.createId ?? getConfig().createId })
    send(
      {
        level: action.level,
        facts: { timestamp: new Date(at).toISOString(), eventId },
        fields,
        print: (event) => print(event, serializerOf(action, options)),
      },
      { layer, waitUntil: scope?.origin.waitUntil, scrubbed: scope?.origin.scrubbed },
    )
  }

  const { dispatch, close } = openStream(options, {
    stamp,
    report,
    emit(action) {
      try {
        emit(action)
      } catch (error) {
        counters.dropped++
        throw error
      }
    },
  })
  return {
    ...logMethods((level, args) => dispatch(logActionOf(level, args, clock()))),
    dispatch,
    flush,
    dispose: close,
    withLogger: createWithLogger({
      ...hooks,
      lines: 'emit',
      enrich: shapeAsAction,
      headerSanitizer: options.headerSanitizer as never,
      payloadSanitizer: options.payloadSanitizer as never,
    }),
  }
}
