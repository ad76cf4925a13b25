export { ingestRoute as OPTIONS, ingestRoute as POST } from '../../../../lib/wideline.js'
