import { getBuiltin } from '@wideline/core/portable'

/**
 * Gives a function from an offset in `code` to its line in the file as it was written.
 * `map` covers the transforms that came before, such as TypeScript's or a framework's.
 */
export function lineFinder(code: string, map: { mappings: string }): (offset: number) => number {
  const { SourceMap } = getBuiltin('node:module') as typeof import('node:module')
  const sourceMap = map.mappings ? new SourceMap({ ...map, sourceRoot: '' } as never) : undefined
  const lineStarts = [0, ...Array.from(code.matchAll(/\n/g), ({ index }) => index + 1)]
  return (offset) => {
    const line = lineStarts.findLastIndex((start) => start <= offset)
    const entry = sourceMap?.findEntry(line, offset - (lineStarts[line] as number))
    return (entry && 'originalLine' in entry ? entry.originalLine : line) + 1
  }
}
