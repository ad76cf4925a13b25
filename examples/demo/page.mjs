// The browser's half. `tracedFetch` ties each API call to the visit that made it.
import { captureErrors, createLogger, createTracedFetch, parseError } from 'wideline/client'

const logger = createLogger({ batchSizeMin: 1, flushIntervalMs: 500 })
const tracedFetch = createTracedFetch(logger)
captureErrors(logger)

const skus = []
const find = (selector, parent = document) => parent.querySelector(selector)
const price = (cents) => `€${(cents / 100).toFixed(2)}`

function say(text, isError = false) {
  find('#status').textContent = text
  find('#status').className = isError ? 'failed' : ''
}

async function post(path, body = {}) {
  const headers = { 'content-type': 'application/json' }
  const response = await tracedFetch(path, { method: 'POST', headers, body: JSON.stringify(body) })
  const answer = await response.json()
  if (!response.ok) throw answer
  return answer
}

function showFailure(error) {
  const { message, why, fix } = parseError(error)
  logger.warn('Showed an error', { message })
  say([message, why, fix].filter(Boolean).join('. '), true)
}

async function add({ sku, name }) {
  logger.dispatch({ type: 'cart/add', payload: { sku } })
  await post(`/api/cart/${sku}`)
  find('#count').textContent = skus.push(sku)
  say(`Added: ${name}`)
}

async function checkOut(form) {
  logger.dispatch({ type: 'checkout/submit', payload: { items: skus.length } })
  const { paid } = await post('/api/checkout', { skus, ...Object.fromEntries(new FormData(form)) })
  skus.length = 0
  find('#count').textContent = 0
  say(`Paid ${price(paid)}. Thank you.`)
}

function showProduct(product) {
  const card = find('#product').content.cloneNode(true)
  find('h2', card).textContent = product.name
  find('p', card).textContent = product.about
  find('button', card).textContent = `Add for ${price(product.cents)}`
  find('button', card).onclick = () => add(product).catch(showFailure)
  find('#products').append(card)
}

find('form').onsubmit = (event) => {
  event.preventDefault()
  checkOut(event.target).catch(showFailure)
}

tracedFetch('/api/products')
  .then((response) => response.json())
  .then((products) => products.forEach(showProduct), showFailure)
