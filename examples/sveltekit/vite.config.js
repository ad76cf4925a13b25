import { sveltekit } from '@sveltejs/kit/vite'
import wideline from 'wideline/vite'

export default {
  plugins: [sveltekit(), wideline({ service: 'sveltekit-example', sourceLocation: true })],
}
