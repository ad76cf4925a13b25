import { defineHandler } from 'nitro/h3'
import { testPageResponse } from '../../kit/page.mjs'

export default defineHandler(() => testPageResponse('Nitro 3'))
