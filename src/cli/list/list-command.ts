import { parseArgs } from 'node:util';
import { Bus, ClientFactory, listManagers } from '../../client';
import { messageOf } from '../../log/logger';
import { printable } from '../../log/printable';
import type { Command } from '../command';
import { formatJson } from './format-json';
import { formatText } from './format-text';

const OPTIONS = { json: { type: 'boolean' }, live: { type: 'boolean' } } as const;

const note = (text: string): void => console.error(`telepathy-ts list: ${printable(text)}`);

export const listCommand: Command = {
  usage: `Usage: telepathy-ts list [--json] [--live]

Shows the connection managers that are installed or running, with their protocols and parameters.
It reads their .manager files, and starts only those that have no good one. Without a bus it shows the files.

  --json   print all that is known, as JSON
  --live   ask the daemons, and read no file

Faults go to standard error. The status is 1 if some manager could not be read at all.`,

  async run(args) {
    const { json, live } = parseArgs({ args, options: OPTIONS }).values;
    const bus = await Bus.connect().catch((error: unknown) => {
      if (live) throw error;
      note(`showing only .manager files: ${messageOf(error)}`);
    });
    try {
      const managers = await listManagers(bus ? new ClientFactory(bus) : undefined, { live, report: note });
      console.log(json ? formatJson(managers) : formatText(managers));
      for (const problem of managers.flatMap(({ problems }) => problems)) note(problem);
      return managers.every(({ source }) => source) ? 0 : 1;
    } finally {
      await bus?.close();
    }
  },
};
