<script setup>
const { data } = await useFetch('/api/users/7')
log.info('Rendered the account')
if (import.meta.server) useLogger().set({ page: 'account' })

function track() {
  setIdentity({ userId: 'u1' })
  log.info({ action: 'track', status: parseError(createWidelineError('no')).status })
  clearIdentity()
  log.flush()
}
</script>

<template>
  <p>Plan: {{ data.plan }} <button type="button" @click="track">Track</button></p>
</template>
