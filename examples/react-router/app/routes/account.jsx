export function loader({ request }) {
  if (new URL(request.url).searchParams.has('fail')) throw new Error('loader failed')
  return { plan: 'pro' }
}

export function action() {
  throw new Error('action failed')
}

export default function Account({ loaderData }) {
  return <p>Plan: {loaderData.plan}</p>
}
