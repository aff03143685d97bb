import { createRequire } from 'node:module';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { logVerbosely, messageOf } from '../log/logger';
import { checkManagerName } from '../spec/well-known-names';
import type { BaseConnectionManager } from './base-connection-manager';
import { install, uninstall, type Installation } from './install';
import { packageVersion } from './package-manifest';
import { serve } from './serve';

const OPTIONS = {
  name: { type: 'string' },
  prefix: { type: 'string' },
  destdir: { type: 'string' },
  exec: { type: 'string' },
  persist: { type: 'boolean', default: false },
  debug: { type: 'boolean' },
  help: { type: 'boolean', short: 'h' },
  version: { type: 'boolean' },
} as const;

function usage(program: string, { name, protocols }: BaseConnectionManager): string {
  return `Usage: ${program} [--name NAME] [--persist] [--debug]
       ${program} install [--name NAME] [--prefix DIR] [--destdir DIR] [--exec COMMAND]
       ${program} uninstall [--name NAME] [--prefix DIR] [--destdir DIR]

The Telepathy connection manager '${name}', for ${protocols.map((protocol) => protocol.name).join(', ')}.

  install         let clients find it and the session bus start it
  uninstall       undo that
  --name NAME     stand in for the connection manager of that name
  --prefix DIR    install under DIR/share, not under XDG_DATA_HOME
  --destdir DIR   stage the files for a package, with DIR as the root
  --exec COMMAND  the command line by which the bus is to start it
  --persist       do not exit after 5 seconds without a connection
  --debug         log debug messages to standard error
  --version       print the version
  --help          print this`;
}

/**
 * A connection manager's whole `main`: reads the command line, serves or installs, and ends the process.
 * The exit status is 0 when idle or told to stop, 1 after an error, and 2 for a bad command line.
 *
 * @param options - `version` is what `--version` prints. The default comes from the package.json above the script,
 * which a bundle may not have.
 */
export async function runConnectionManager(
  manager: BaseConnectionManager,
  options: { readonly version?: string } = {},
): Promise<never> {
  const [, script = process.execPath, ...args] = process.argv;
  const program = /^(main|index)\./.test(basename(script)) ? manager.name : basename(script);
  let understood = false;
  try {
    const { action, name, prefix, destdir, exec, persist, debug, help, version } = readCommandLine(args, manager.name);
    understood = true;
    const installation = (): Installation => ({ name, prefix, destdir, exec, script: fileOf(script) });
    if (debug) logVerbosely();
    if (help) console.log(usage(program, manager));
    else if (version) console.log(options.version ?? packageVersion(fileOf(script)));
    else if (action === 'install') await install(manager, installation());
    else if (action === 'uninstall') await uninstall(installation());
    else await serve(manager, name, persist);
  } catch (error) {
    console.error(`${program}: ${messageOf(error)}${understood ? '' : `\nTry '${program} --help'.`}`);
    process.exit(understood ? 1 : 2);
  }
  process.exit(0);
}

/** Node also runs `main` for main.js, and a package's folder for its main file. */
function fileOf(script: string): string {
  return createRequire(script).resolve(script);
}

function readCommandLine(args: string[], ownName: string) {
  const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
  const [action, extra] = positionals;
  const stray = action === undefined || action === 'install' || action === 'uninstall' ? extra : action;
  if (stray !== undefined) throw new Error(`unexpected argument '${stray}'`);
  for (const option of ['prefix', 'destdir'] as const) {
    if (values[option] !== undefined && !action) throw new Error(`--${option} goes with install or uninstall`);
  }
  // Make passes an empty DESTDIR when there is none.
  const destdir = values.destdir === '' ? undefined : values.destdir;
  if (destdir !== undefined && values.prefix?.startsWith('/') === false) {
    throw new Error('with --destdir, --prefix must be an absolute path');
  }
  if (values.exec !== undefined) {
    if (action !== 'install') throw new Error('--exec goes with install');
    if (!/^['"]?\//.test(values.exec)) throw new Error("--exec must begin with a program's absolute path");
  }
  const name = values.name ?? ownName;
  checkManagerName(name);
  return { ...values, action, name, destdir };
}
