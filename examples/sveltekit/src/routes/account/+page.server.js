import { redirect } from '@sveltejs/kit'

export async function load({ fetch, locals, url }) {
  if (url.searchParams.has('leave')) redirect(303, '/')
  if (url.searchParams.has('fail')) throw new Error('load failed')
  locals.log.set({ page: 'account' })
  return (await fetch('/api/users/7')).json()
}
