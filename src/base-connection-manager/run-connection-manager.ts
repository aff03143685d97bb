import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { logVerbosely, messageOf } from '../log/logger';
import { checkManagerName } from '../spec/well-known-names';
import type { BaseConnectionManager } from './base-connection-manager';
import { install, uninstall } from './install';
import { packageVersion } from './package-manifest';
import { serve } from './serve';

const OPTIONS = {
  name: { type: 'string' },
  prefix: { type: 'string' },
  persist: { type: 'boolean', default: false },
  debug: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

function usage(program: string, { name, protocols }: BaseConnectionManager): string {
  return `Usage: ${program} [--name NAME] [--persist] [--debug]
       ${program} install|uninstall [--name NAME] [--prefix DIR]

The Telepathy connection manager '${name}', for ${protocols.map((protocol) => protocol.name).join(', ')}.

  install       let clients find it and the session bus start it
  uninstall     undo that
  --name NAME   stand in for the connection manager of that name
  --prefix DIR  install under DIR/share, not under XDG_DATA_HOME
  --persist     do not exit after 5 seconds without a connection
  --debug       log debug messages to standard error
  --version     print the version
  --help        print this`;
}

/**
 * A connection manager's whole `main`: reads the command line, serves or installs, and ends the process.
 * The exit status is 0 when idle or told to stop, 1 after an error, and 2 for a bad command line.
 */
export async function runConnectionManager(manager: BaseConnectionManager): Promise<never> {
  const [, script = process.execPath, ...args] = process.argv;
  const program = /^(main|index)\./.test(basename(script)) ? manager.name : basename(script);
  let understood = false;
  try {
    const { action, name, prefix, persist, debug, help, version } = readCommandLine(args, manager.name);
    understood = true;
    if (debug) logVerbosely();
    if (help) console.log(usage(program, manager));
    else if (version) console.log(packageVersion(script));
    else if (action === 'install') await install(manager, { name, prefix, script });
    else if (action === 'uninstall') await uninstall({ name, prefix, script });
    else await serve(manager, name, persist);
  } catch (error) {
    console.error(`${program}: ${messageOf(error)}${understood ? '' : `\nTry '${program} --help'.`}`);
    process.exit(understood ? 1 : 2);
  }
  process.exit(0);
}

function readCommandLine(args: string[], ownName: string) {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [action, extra] = positionals;
  const stray = action === undefined || action === 'install' || action === 'uninstall' ? extra : action;
  if (stray !== undefined) throw new Error(`unexpected argument '${stray}'`);
  if (values.prefix !== undefined && !action) throw new Error('--prefix goes with install or uninstall');
  const name = values.name ?? ownName;
  checkManagerName(name);
  return { ...values, action, name };
}
