import { parseArgs } from 'node:util';
import { UsageError, type Command } from '../command';
import { Backend } from './account/backend';
import { BUNDLED_MANAGER } from './account/bundled-daemon';
import { converse } from './converse';
import { DownloadFolder } from './files/download-folder';
import { goOnline } from './account/go-online';
import { Interruptions } from '../interruptions';
import { splitSettings } from '../parse-parameters';
import { Screen } from './terminal/screen';
import { COMMAND_HELP } from './commands/slash-commands';
import { Terminal } from './terminal/terminal';

const OPTIONS = {
  cm: { type: 'string', default: BUNDLED_MANAGER },
  protocol: { type: 'string' },
  downloads: { type: 'string' },
} as const;

export const chatCommand: Command = {
  usage: `Usage: telepathy-ts chat [--cm NAME] [--protocol NAME] [--downloads DIR] [KEY=VALUE...]

Chats in the terminal: by default with the people on your LAN, as your login name.

  --cm NAME         use another connection manager that is running or installed
  --protocol NAME   choose one of its protocols, if it has several
  --downloads DIR   save accepted files there, not in your download folder
  KEY=VALUE         set an account parameter, such as nickname=Ada

While chatting:

${COMMAND_HELP.map((line) => `  ${line}`).join('\n')}`,

  async run(args) {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const choice = { manager: values.cm, protocol: values.protocol, settings: splitSettings(positionals) };
    if (values.downloads === '') throw new UsageError('--downloads needs a folder');
    const downloads = new DownloadFolder(values.downloads);
    const interruptions = new Interruptions();
    const terminal = new Terminal();
    const screen = new Screen(terminal);
    const backend = new Backend((text) => screen.note(text));
    try {
      const connection = await backend.open(choice, interruptions.first);
      await goOnline(connection, screen, interruptions.first);
      await converse(connection, { screen, interruptions, downloads });
    } catch (error) {
      if (!interruptions.caused(error)) throw error;
    } finally {
      terminal.stopReading();
      await backend.close();
    }
    // A script needs to know that a line failed. Someone at a terminal has seen it.
    return screen.hasFailed && !terminal.interactive ? 1 : 0;
  },
};
