export const loader = () => Response.json({ message: 'Not found' }, { status: 404 })

export const action = () => loader()
