import { existsSync, mkdirSync, readFileSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { sessionBusAddress } from '../bus/address';
import { Bus } from '../bus/bus';
import { BusDaemon } from '../bus/standard-interfaces';
import { messageOf } from '../log/logger';
import { dataHome, managerFolder } from '../manager-file/data-folders';
import { formatString } from '../manager-file/format-value';
import { MANAGER_PREFIX } from '../spec/well-known-names';
import { managerFile as describe, type BaseConnectionManager } from './base-connection-manager';
import { startCommand } from './start-command';

/** Tells our files from another package's, which we neither replace nor remove. */
const MARK = '# Written by a telepathy-ts connection manager. Its install command replaces this file.\n';

export interface Installation {
  /** The name to go by. */
  readonly name: string;
  /** The script that runs the manager. */
  readonly script: string;
  /** Such as `/usr/local`. Without one, the files go in the user's own data folder. */
  readonly prefix: string | undefined;
  /** A packager's staging folder, which stands for the root. */
  readonly destdir: string | undefined;
  /** The command line that starts the manager, if it is not the one that started us. */
  readonly exec: string | undefined;
}

/** Writes the files by which clients find a manager and the bus starts it. */
export async function install(manager: BaseConnectionManager, installation: Installation): Promise<void> {
  const { name, destdir } = installation;
  const exec = formatString(commandLine(installation) + (name === manager.name ? '' : ` --name ${name}`));
  const [managerFile, serviceFile] = ownFiles(installation);
  write(managerFile, manager[describe]);
  write(serviceFile, `[D-BUS Service]\nName=${MANAGER_PREFIX}${name}\nExec=${exec}\n`);
  if (destdir === undefined && (await reloadBus())?.includes(MANAGER_PREFIX + name) === false) {
    console.log(`The session bus does not look in ${dirname(serviceFile)}, so it cannot start ${name} yet.`);
  }
}

export async function uninstall(installation: Installation): Promise<void> {
  const files = ownFiles(installation).filter((file) => existsSync(file));
  for (const file of files) {
    rmSync(file);
    console.log(`Removed ${file}`);
  }
  if (files.length === 0) console.log(`${installation.name} is not installed there.`);
  if (installation.destdir === undefined) await reloadBus();
}

function commandLine({ script, destdir, exec }: Installation): string {
  if (exec !== undefined) return exec;
  const stage = destdir !== undefined && existsSync(destdir) ? realpathSync(destdir) : undefined;
  // What is in the staging folder now will be at the root when the bus starts it.
  const unstage = (word: string): string => {
    if (stage === undefined) return word;
    const [, option = '', path = ''] = /^(--[\w-]+=(?:file:\/\/)?)?(.*)$/s.exec(word) ?? [];
    const staged = option.endsWith('//') ? pathToFileURL(stage).pathname : stage;
    return path.startsWith(`${staged}/`) ? option + path.slice(staged.length) : word;
  };
  return startCommand(script).map(unstage).map(quote).join(' ');
}

function ownFiles({ name, prefix, destdir = '/' }: Installation): [manager: string, service: string] {
  const data = join(resolve(destdir), prefix === undefined ? dataHome() : resolve(prefix, 'share'));
  const files: [string, string] = [
    join(managerFolder(data), `${name}.manager`),
    join(data, 'dbus-1/services', `${MANAGER_PREFIX}${name}.service`),
  ];
  const foreign = files.find((file) => existsSync(file) && !readFileSync(file, 'utf8').startsWith(MARK));
  if (foreign) throw new Error(`${foreign} belongs to another program; move it away first`);
  return files;
}

/** The bus watches the folder, and must never read half a file. */
function write(file: string, content: string): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(`${file}.new`, MARK + content);
  renameSync(`${file}.new`, file);
  console.log(`Wrote ${file}`);
}

/** The bus splits Exec as a shell would. */
function quote(word: string): string {
  return /^[\w./:=-]+$/.test(word) ? word : `'${word.replaceAll("'", `'"'"'`)}'`;
}

/** Makes a running session bus read its service files again, and returns the names that it can then start. */
async function reloadBus(): Promise<readonly string[] | undefined> {
  if (sessionBusAddress() === undefined) return undefined;
  let bus: Bus | undefined;
  try {
    bus = await Bus.connect();
    await bus.daemon.call(BusDaemon, 'ReloadConfig', []);
    return await bus.daemon.call(BusDaemon, 'ListActivatableNames', []);
  } catch (error) {
    console.log(`The change takes effect at the next login: ${messageOf(error)}`);
    return undefined;
  } finally {
    await bus?.close();
  }
}
