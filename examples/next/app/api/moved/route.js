import { redirect } from 'next/navigation'
import { withLogger } from '../../../lib/wideline.js'

export const GET = withLogger(() => redirect('/account'))
