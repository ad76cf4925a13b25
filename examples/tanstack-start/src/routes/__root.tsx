import { createRootRoute, Outlet } from '@tanstack/react-router'
import { errorMiddleware } from 'wideline/nitro/v3'

export const Route = createRootRoute({
  server: { middleware: [errorMiddleware] },
  notFoundComponent: () => <p>Not found</p>,
  component: () => (
    <html lang="en">
      <body>
        <Outlet />
      </body>
    </html>
  ),
})
