export * from '@wideline/core'
export type { IngestStore } from '@wideline/ingest'
