<script>
import { log } from 'wideline'

const { data } = $props()
log.debug('Left out of production builds')
log.info('Rendered the account')
</script>

<p>Plan: {data.plan}</p>
