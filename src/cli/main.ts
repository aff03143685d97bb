#!/usr/bin/env node
import { messageOf } from '../log/logger';
import { printable } from '../log/printable';
import { chatCommand } from './chat/chat-command';
import { checkCommand } from './check/check-command';
import { UsageError, type Command } from './command';
import { generateCommand } from './generate/generate-command';
import { listCommand } from './list/list-command';
import { monitorCommand } from './monitor/monitor-command';
import { newCommand } from './new/new-command';
import { packageVersion } from '../base-connection-manager/package-manifest';

const COMMANDS = new Map<string, { summary: string; command: Command }>([
  ['chat', { summary: 'chat in the terminal, by default with people on your LAN', command: chatCommand }],
  ['check', { summary: 'test a connection manager against the spec', command: checkCommand }],
  ['generate', { summary: 'write typed descriptors for D-Bus interfaces', command: generateCommand }],
  ['list', { summary: 'show the connection managers, their protocols and parameters', command: listCommand }],
  ['monitor', { summary: "print a connection manager's traffic as it happens", command: monitorCommand }],
  ['new', { summary: 'start a connection manager of your own, with a test', command: newCommand }],
]);

const USAGE = `Usage: telepathy-ts COMMAND [ARGUMENT...]

${[...COMMANDS].map(([name, { summary }]) => `  ${name.padEnd(10)}${summary}`).join('\n')}

telepathy-ts COMMAND --help says more.`;

async function main([name = '', ...args]: string[]): Promise<number> {
  const command = COMMANDS.get(name)?.command;
  const wantsHelp = (command ? args : [name]).some((arg) => arg === '--help' || arg === '-h');
  try {
    if (wantsHelp) console.log(command?.usage ?? USAGE);
    else if (name === '--version') console.log(packageVersion(__filename));
    else if (command) return await command.run(args);
    else throw new UsageError(name ? `there is no command '${name}'` : 'name a command');
    return 0;
  } catch (error) {
    const program = command ? `telepathy-ts ${name}` : 'telepathy-ts';
    console.error(`${program}: ${printable(messageOf(error))}`);
    const misused = error instanceof UsageError || (error as NodeJS.ErrnoException).code?.startsWith('ERR_PARSE_ARGS');
    if (misused) console.error(`Try '${program} --help'.`);
    return misused ? 2 : 1;
  }
}

void main(process.argv.slice(2)).then((status) => (process.exitCode = status));
