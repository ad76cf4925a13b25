import { reactRouter } from '@react-router/dev/vite'
import wideline from 'wideline/vite'

export default { plugins: [reactRouter(), wideline({ service: 'react-router-example' })] }
