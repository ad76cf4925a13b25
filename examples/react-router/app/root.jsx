import { Outlet } from 'react-router'
import { withLogger } from 'wideline/react-router'
import { createOptions } from '../../kit/logging.mjs'

export const middleware = [withLogger(createOptions())]

export default function Root() {
  return (
    <html lang="en">
      <body>
        <Outlet />
      </body>
    </html>
  )
}
