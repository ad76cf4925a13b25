// A drain's settings: from its options, and then from the environment.
import { readEnv } from '@wideline/core/portable'

export interface Settings {
  /** The option, or else the first of these variables that is set, with or without `NUXT_`. */
  optional(option: string | undefined, ...variables: string[]): string | undefined
  /** As `optional`, and notes the setting as missing if there is none. */
  required(option: string | undefined, name: string, ...variables: string[]): string
  /** Notes a value that no error message may show. */
  secret<Value extends string | undefined>(value: Value): Value
  /** Notes a setting that is given and wrong. */
  invalid(problem: string): void
  problems: string[]
  secrets: string[]
}

export function createSettings(): Settings {
  const settings: Settings = {
    problems: [],
    secrets: [],
    optional: (option, ...variables) =>
      [option, ...variables.flatMap((name) => [readEnv(name), readEnv(`NUXT_${name}`)])]
        // A value pasted into a file often brings a line end along.
        .map((value) => value?.trim())
        .find(Boolean),
    required(option, name, ...variables) {
      const value = settings.optional(option, ...variables)
      const orVariables = variables.map((variable) => ` or ${variable}`).join('')
      if (!value) settings.invalid(`the "${name}" option${orVariables} is missing`)
      return value ?? ''
    },
    secret(value) {
      if (value) settings.secrets.push(value)
      return value
    },
    invalid: (problem) => void settings.problems.push(problem),
  }
  return settings
}

/** Adds `path` to a base URL unless it ends with it. A bare host means https. */
export function endpointOf(base: string, path = ''): string {
  const [, start = '', query = ''] =
    /^([^?]*)(.*)$/s.exec(/^\w+:\/\//.test(base) ? base : `https://${base}`) ?? []
  const trimmed = path ? start.replace(/\/+$/, '') : start
  return `${trimmed.endsWith(path) ? trimmed : trimmed + path}${query}`
}

export function basicAuth(user: string, password: string): string {
  return `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${user}:${password}`)))}`
}

/** Percent-decodes where it can: a password may hold a bare `%`. */
export function decodeLeniently(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text
  }
}

/** As `endpointOf`, but a base that has any path is taken to be the whole address. */
export function endpointOfHost(base: string, path: string): string {
  const url = endpointOf(base)
  return /\/\/[^/]+\/[^?]/.test(url) ? url : endpointOf(url, path)
}
