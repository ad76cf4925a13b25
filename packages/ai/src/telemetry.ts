import { messageOf } from '@wideline/core/portable'
import { roundMs, type Tally } from './tally.ts'

/** The end of a tool's run, as version 6 of the SDK tells it and as version 7 does. */
interface ToolEnd {
  toolCall: { toolName: string }
  durationMs?: number
  success?: boolean
  error?: unknown
  toolExecutionMs?: number
  toolOutput?: { type: string; error?: unknown }
}

/** Fits the `integrations` of the SDK's telemetry settings, in versions 6 and 7. */
export interface TelemetryIntegration {
  onStart(): void
  onToolCallFinish(event: unknown): void
  onToolExecutionEnd(event: unknown): void
  onFinish(): void
  onEnd(): void
}

export function integrationFor(tally: Tally): TelemetryIntegration {
  let countedUntil = 0
  let running = 0
  const onToolEnd = (event: unknown): void => {
    const { toolCall, durationMs, toolExecutionMs, toolOutput, ...rest } = event as ToolEnd
    const success = toolOutput ? toolOutput.type !== 'tool-error' : rest.success === true
    const run = {
      name: toolCall.toolName,
      durationMs: roundMs(toolExecutionMs ?? durationMs ?? 0),
      success,
      error: success ? undefined : messageOf(toolOutput?.error ?? rest.error),
    }
    tally({ tools: [run] })
  }
  // Time in which generations overlap is counted once.
  const onEnd = (): void => {
    if (running === 0) return
    running--
    const now = performance.now()
    tally({ totalDurationMs: roundMs(now - countedUntil) })
    countedUntil = now
  }
  return {
    onStart() {
      if (running++ === 0) countedUntil = performance.now()
    },
    onToolCallFinish: onToolEnd,
    onToolExecutionEnd: onToolEnd,
    onFinish: onEnd,
    onEnd,
  }
}
