import { type Command, readArguments, usageError } from '../arguments.ts'
import { type Removal, removeLines } from '../remove-lines.ts'
import { compileSelection, SELECTION_HELP } from '../select/selection.ts'
import { print } from '../terminal.ts'
import { describe, filesToChange } from './removal.ts'

const HELP = `Usage: wideline erase (--user <id> | --where <condition>) [options] [file or folder ...]

Removes the events that match, for good. Servers may go on writing meanwhile, and if the command
is killed, each file is either as it was or done: run it again.

Options:
  --user <id>          The events with this userPseudoId. Repeat it for several people
${SELECTION_HELP}
  --dry-run            Only count

Examples:
  wideline erase --user u_123 --dry-run
  wideline erase --where 'user.id=42'`

export const erase: Command = {
  summary: "Remove one person's events, or any that match",
  help: HELP,
  async run(given) {
    const args = readArguments(given, ['dir', 'user', 'where', 'since', 'until', 'dry-run'])
    const { user: users, where, since, until, 'dry-run': isDryRun } = args
    if (!users && !where) throw usageError('erase needs --user or --where')
    const { matches } = compileSelection(args)
    // A torn line still holds the person's data, but no other condition can be tested on it.
    const isUserOnly = !where && !since && !until
    const signs = isUserOnly
      ? (users ?? []).map((id) => `"userPseudoId":${JSON.stringify(id)}`)
      : []

    const isDoomed: Removal['isDoomed'] = (event, { text }) => {
      if (!event) return signs.some((sign) => text.includes(sign))
      const id = event.userPseudoId
      const hasId = typeof id === 'string' || typeof id === 'number'
      return (!users || (hasId && users.includes(String(id)))) && matches(event)
    }
    const removed = await removeLines(filesToChange(args), { isDoomed, isDryRun, label: 'Erasing' })
    await print([describe(isDryRun ? 'Would erase' : 'Erased', removed)])
  },
}
