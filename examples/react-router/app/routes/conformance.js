import { loggerContext } from 'wideline/react-router'
import { conform } from '../../../kit/conformance.mjs'

export const loader = ({ params, context, request }) =>
  conform(params.scenario, context.get(loggerContext), () => request.json())

export const action = (args) => loader(args)
