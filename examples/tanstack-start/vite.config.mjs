import { tanstackStart } from '@tanstack/react-start/plugin/vite'
import { nitro } from 'nitro/vite'
import wideline from 'wideline/nitro/v3'
import { plainOptions } from '../kit/logging.mjs'

const logging = wideline({ service: 'tanstack-start-example', ingest: true, ...plainOptions })

export default {
  plugins: [tanstackStart(), nitro({ serverDir: './server', modules: [logging] })],
}
