import { once } from 'node:events';
import { parseArgs } from 'node:util';
import { sessionBusAddress } from '../../bus/address';
import { Bus } from '../../bus/bus';
import { onAbort } from '../../lifetime/lifetime';
import { isManagerName } from '../../spec/well-known-names';
import { UsageError, type Command } from '../command';
import { Interruptions } from '../interruptions';
import type { Entry } from './entry';
import { formatJson } from './format-json';
import { TextFormat } from './format-text';
import { Monitor } from './monitor';

const OPTIONS = { json: { type: 'boolean' }, full: { type: 'boolean' }, 'no-debug': { type: 'boolean' } } as const;

export const monitorCommand: Command = {
  usage: `Usage: telepathy-ts monitor [CM] [--json] [--full] [--no-debug]

Prints the calls, replies, signals and Debug lines of a connection manager, or of all, until Ctrl-C.
Handles, enums and flags are named, and secrets are hidden. It starts no manager, and follows those that start later.

  --json      print one JSON object for each line, with nothing cut
  --full      do not cut long values
  --no-debug  neither switch on nor show the manager's Debug lines`,

  async run(args) {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const [manager, ...rest] = positionals;
    if (rest.length > 0) throw new UsageError('name one connection manager, or none for all');
    if (manager !== undefined && !isManagerName(manager)) {
      throw new UsageError(`'${manager}' is not the name of a connection manager, such as idle`);
    }

    const { first, second } = new Interruptions();
    // Output that nobody reads would keep the process alive.
    onAbort(second, () => process.exit(1));
    const text = new TextFormat(values.full ?? false);
    async function print(entry: Entry): Promise<void> {
      if (process.stdout.write(`${values.json ? formatJson(entry) : text.line(entry)}\n`)) return;
      await once(process.stdout, 'drain', { signal: first }).catch(() => undefined);
    }
    const ready = (): void => console.error(`Watching ${manager ?? 'every connection manager'}. Ctrl-C stops.`);

    const address = sessionBusAddress();
    const bus = await Bus.connect(address);
    try {
      await new Monitor(bus, { manager, debug: !values['no-debug'], ready, print }).run(address ?? '', first);
      return 0;
    } finally {
      await bus.close();
    }
  },
};
