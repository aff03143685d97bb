import { existsSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { checkOwn, dataFolderOf, writeWhole, type Destination } from '../activation/own-files';
import { commandLine, formatServiceFile, serviceFilePath } from '../activation/service-file';
import { startCommand } from '../activation/start-command';
import { sessionBusAddress } from '../bus/address';
import { Bus } from '../bus/bus';
import { BusDaemon } from '../bus/standard-interfaces';
import { messageOf } from '../log/logger';
import { managerFolder } from '../manager-file/data-folders';
import { MANAGER_PREFIX } from '../spec/well-known-names';
import { managerFile as describe, type BaseConnectionManager } from './base-connection-manager';

/** Tells our files from another package's, which we neither replace nor remove. */
const MARK = '# Written by a telepathy-ts connection manager. Its install command replaces this file.\n';

export interface Installation extends Destination {
  /** The name to go by. */
  readonly name: string;
  /** The script that runs the manager. */
  readonly script: string;
  /** The command line that starts the manager, if it is not the one that started us. */
  readonly exec: string | undefined;
}

/** Writes the files by which clients find a manager and the bus starts it. */
export async function install(manager: BaseConnectionManager, installation: Installation): Promise<void> {
  const { name, script, destdir } = installation;
  const exec = installation.exec ?? commandLine(startCommand(script), destdir);
  const [managerFile, serviceFile] = ownFiles(installation);
  write(managerFile, manager[describe]);
  write(serviceFile, formatServiceFile(MANAGER_PREFIX + name, name === manager.name ? exec : `${exec} --name ${name}`));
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

function ownFiles({ name, ...destination }: Installation): [manager: string, service: string] {
  const data = dataFolderOf(destination);
  const files: [string, string] = [
    join(managerFolder(data), `${name}.manager`),
    serviceFilePath(data, MANAGER_PREFIX + name),
  ];
  checkOwn(files, MARK);
  return files;
}

function write(file: string, content: string): void {
  writeWhole(file, MARK + content);
  console.log(`Wrote ${file}`);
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
