export { createGeoEnricher } from './geo.ts'
export { createRequestSizeEnricher } from './request-size.ts'
export { createTraceContextEnricher, type TraceContextOptions } from './trace-context.ts'
export { createUserAgentEnricher } from './user-agent.ts'
