// VitePress fails on a link to a missing page. This fails on a link to a missing heading.
import { readdirSync, readFileSync } from 'node:fs'
import { root } from './entries.mjs'

const site = `${root}apps/docs/.vitepress/dist`
const pages = readdirSync(site, { recursive: true }).filter((path) => path.endsWith('.html'))
for (const page of pages) {
  for (const [, href] of readFileSync(`${site}/${page}`, 'utf8').matchAll(
    /href="([./][^"]*#[^"]+)"/g,
  )) {
    const { pathname, hash } = new URL(href, `file:///${page}`)
    const target = readFileSync(site + pathname.replace(/\/$/, '/index.html'), 'utf8')
    if (target.includes(` id="${hash.slice(1)}"`)) continue
    console.error(`${page} links to ${href}, which has no such heading`)
    process.exitCode = 1
  }
}
