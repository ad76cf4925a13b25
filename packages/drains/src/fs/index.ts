export { createFsDrain, type FsDrainOptions } from './fs-drain.ts'
export { createDiskSpool, type DiskSpoolOptions } from './spool.ts'
