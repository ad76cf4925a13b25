import { testPageResponse } from '../../kit/page.mjs'

export default defineEventHandler(() => testPageResponse('Nitro 2'))
