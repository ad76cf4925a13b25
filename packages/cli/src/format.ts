import { wantsColors } from '@wideline/core/internal'
import { escapeControls, type Fields, formatPretty } from '@wideline/core/portable'
import type { GroupRow } from './groups.ts'

const colors = wantsColors(process.stdout)

/** A JSON string may hold characters that drive a terminal. Their escapes mean the same. */
export function formatJson(text: string): string {
  return process.stdout.isTTY ? escapeControls(text.trim()) : text.trim()
}

export function formatEvent(event: Fields, text: string, asJson: boolean | undefined): string {
  if (asJson) return formatJson(text)
  try {
    return formatPretty(event, { colors })
  } catch {
    // Another program's line may nest too deeply to be drawn.
    return escapeControls(text)
  }
}

/** A line that is no event keeps its tabs and colours, and can do nothing else to the terminal. */
export function formatOtherLine(text: string): string {
  // biome-ignore lint/suspicious/noControlCharactersInRegex: these are the ones to let through
  const parts = text.split(/(\t|\x1b\[[\d;]*m)/)
  return parts.map((part, index) => (index % 2 ? part : escapeControls(part))).join('')
}

const number = (value: number | null): string =>
  value?.toLocaleString('en-US', { maximumFractionDigits: 2 }) ?? '-'

export function formatTable(title: string, rows: GroupRow[]): string[] {
  const cells = [
    [escapeControls(title), 'count', 'errors', 'p50 ms', 'p95 ms', 'p99 ms'],
    ...rows.map(({ group, count, errorRate, p50, p95, p99 }) => [
      escapeControls(group ?? '(none)'),
      number(count),
      `${(errorRate * 100).toFixed(1)}%`,
      ...[p50, p95, p99].map(number),
    ]),
  ]
  const widths = cells[0]?.map((_, at) => Math.max(...cells.map((row) => row[at]?.length ?? 0)))
  const pad = (cell: string, at: number): string =>
    cell[at === 0 ? 'padEnd' : 'padStart'](widths?.[at] ?? 0)
  return cells.map((row) => row.map(pad).join('  '))
}
