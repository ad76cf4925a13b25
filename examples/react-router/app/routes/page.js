import { testPageResponse } from '../../../kit/page.mjs'

export const loader = () => testPageResponse('React Router')
