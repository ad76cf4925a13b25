import { expect, test } from 'vitest'
import { temporaryFolder } from '../support/process.ts'
import {
  INSTALL_TIMEOUT_MS,
  installInto,
  logOneRequest,
  makeGitUrl,
  THE_EVENT,
} from './consumer.ts'

test('a git URL installs, builds and logs a request', { timeout: INSTALL_TIMEOUT_MS }, async () => {
  const scratch = temporaryFolder()
  const project = await installInto(scratch, await makeGitUrl(scratch))
  expect(await logOneRequest(project, 'import')).toMatchObject(THE_EVENT)
  expect(await logOneRequest(project, 'require')).toMatchObject(THE_EVENT)
})
