import { parseArgs } from 'node:util';
import { printable } from '../../log/printable';
import { isManagerName } from '../../spec/well-known-names';
import { Interruptions } from '../interruptions';
import { splitSettings } from '../parse-parameters';
import { UsageError, type Command } from '../command';
import { RULES, runCheck, type Report, type Result } from './run-check';

const OPTIONS = {
  contact: { type: 'string' },
  room: { type: 'string' },
  send: { type: 'boolean' },
  change: { type: 'boolean' },
  timeout: { type: 'string', default: '20' },
  json: { type: 'boolean' },
} as const;

const MAX_SECONDS = 3600;
const ID_WIDTH = Math.max(...RULES.map(({ id }) => id.length));

export const checkCommand: Command = {
  usage: `Usage: telepathy-ts check CM PROTOCOL [key=value...] [--contact ID] [--room ID] [--send] [--change]
                          [--timeout SECONDS] [--json]

Tests a running or activatable connection manager against the Telepathy spec, and prints one line for each rule.
It signs in with the given parameters, so use a test account. Unless told to, it sends no message and changes nothing.

  --contact ID       open and close a chat with this contact, instead of one with yourself
  --room ID          join and leave this room, which the Group rules need
  --send             send a few messages to the chat and the room, and acknowledge their echoes and reports
  --change           change your presence and alias and the room's subject and settings, and change them back
  --timeout SECONDS  how long to wait for each reply or signal (default 20)
  --json             print the results as JSON

The status is 1 after a violation, 2 for a mistake in the arguments, and 3 if the check could not be completed.
Advice on what Polari, Sugar and Mission Control expect beyond the spec does not count.`,

  async run(args) {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const [manager, protocol, ...settings] = positionals;
    if (manager === undefined || protocol === undefined || protocol.includes('=')) {
      throw new UsageError('name a connection manager and a protocol: telepathy-ts list shows them');
    }
    if (!isManagerName(manager)) throw new UsageError('the first argument is not the name of a connection manager');
    const { contact, room, send, change, json } = values;
    const seconds = Number(values.timeout);
    if (!(seconds > 0 && seconds <= MAX_SECONDS)) {
      throw new UsageError(`--timeout must be a number of seconds, above 0 and up to ${MAX_SECONDS}`);
    }

    const { first: stop, second: kill } = new Interruptions();
    const progress = json ? undefined : (result: Result): void => console.log(formatResult(result));
    const report = await runCheck(
      { manager, protocol, settings: splitSettings(settings), contact, room, send, change },
      { timeout: seconds * 1000, stop, kill, progress },
    );
    console.log(json ? JSON.stringify({ manager, protocol, ...report }, undefined, 2) : `\n${summarize(report)}`);
    for (const warning of report.warnings) console.error(`telepathy-ts check: ${printable(warning)}`);
    return count(report, 'violation') > 0 ? 1 : report.complete ? 0 : 3;
  },
};

function formatResult({ id, text, outcome, details }: Result): string {
  const breach = `${text} Seen: ${details.join('; ')}`;
  const said = { ok: text, violation: breach, advice: breach, skipped: details.join('; ') }[outcome];
  return `${outcome.padEnd(9)}  ${id.padEnd(ID_WIDTH)}  ${printable(said.replace(/\s+/g, ' '))}`;
}

function count({ results }: Report, outcome: Result['outcome']): number {
  return results.filter((each) => each.outcome === outcome).length;
}

function summarize(report: Report): string {
  const advice = count(report, 'advice') > 0 ? `, ${count(report, 'advice')} with advice` : '';
  const counts = `${count(report, 'ok')} ok, ${count(report, 'violation')} violated, ${count(report, 'skipped')} skipped${advice}`;
  return report.complete ? counts : `${counts}: the check is incomplete`;
}
