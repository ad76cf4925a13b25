'use client'

import { log, setIdentity } from 'wideline/next/client'

function track() {
  setIdentity({ userId: 'u1' })
  log.info({ action: 'track' })
  log.flush()
}

export function TrackButton() {
  return (
    <button type="button" onClick={track}>
      Track
    </button>
  )
}
