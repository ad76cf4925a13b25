export type { Ingest } from '@wideline/core/toolkit'
export { createIngest, type IngestOptions } from './ingest.ts'
export { createMemoryStore } from './memory-store.ts'
export type { IngestStore } from './store.ts'
