import { LoggerProvider } from 'wideline/next/client'

export default function Layout({ children }) {
  return (
    <html lang="en">
      <body>
        <LoggerProvider service="next-example" transport={{ enabled: true }}>
          {children}
        </LoggerProvider>
      </body>
    </html>
  )
}
