import { parseError } from 'wideline'
import { loggerContext } from 'wideline/react-router'
import { checkOut } from '../../../kit/services.mjs'

export function action({ context }) {
  try {
    return checkOut()
  } catch (error) {
    context.get(loggerContext).error(error)
    const parsed = parseError(error)
    return Response.json(parsed, { status: parsed.status })
  }
}
