import { existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { checkOwn, dataFolderOf, writeWhole, type Destination } from '../../activation/own-files';
import { commandLine, formatServiceFile, serviceFilePath } from '../../activation/service-file';
import { untriedStartCommand } from '../../activation/start-command';
import { BusDaemon } from '../../bus/standard-interfaces';
import { Client } from '../../spec/generated/client';
import type { Approver } from './approver';
import { formatClientFile } from './client-file';
import type { Handler } from './handler';
import type { Observer } from './observer';

const MARK = '# Written by a telepathy-ts client. Installing it again replaces this file.\n';

export interface ClientInstallation extends Destination {
  /** The script that registers the client. By default it is the one that Node is running. */
  readonly script?: string;
  /** What the script is given when the bus starts it. */
  readonly args?: readonly string[];
  /** A whole command line, in place of those two. */
  readonly exec?: string;
}

/**
 * Writes the `.client` and `.service` files by which the dispatcher starts a client on demand, and resolves with their
 * paths. The client need not be registered. Mission Control looks for such clients when it starts.
 */
export async function installClient(
  client: Observer | Approver | Handler,
  installation: ClientInstallation = {},
): Promise<string[]> {
  const [clientFile, serviceFile] = ownFiles(client, installation);
  const description = formatClientFile(client);
  const service = formatServiceFile(client.busName, installation.exec ?? startLine(installation));
  writeWhole(clientFile, MARK + description);
  writeWhole(serviceFile, MARK + service);
  await reloadBus(client, installation);
  return [clientFile, serviceFile];
}

/** Removes what `installClient` wrote, and resolves with the paths that were there. Safe to repeat. */
export async function uninstallClient(
  client: Observer | Approver | Handler,
  destination: Destination = {},
): Promise<string[]> {
  const files = ownFiles(client, destination).filter((file) => existsSync(file));
  for (const file of files) rmSync(file);
  await reloadBus(client, destination);
  return files;
}

function ownFiles(
  { busName, name, unique }: Observer | Approver | Handler,
  destination: Destination,
): [string, string] {
  if (unique) throw new TypeError(`${name} cannot be started on demand: it is unique, so its name differs at each run`);
  const data = dataFolderOf(destination);
  const files: [string, string] = [
    join(data, 'telepathy/clients', `${busName.slice(Client.name.length + 1)}.client`),
    serviceFilePath(data, busName),
  ];
  checkOwn(files, MARK);
  return files;
}

function startLine({ script = process.argv[1], args = [], destdir }: ClientInstallation): string {
  if (script === undefined) throw new TypeError('no script is running: give `script` or `exec`');
  const path = resolve(script);
  return commandLine([...untriedStartCommand(createRequire(path).resolve(path)), ...args], destdir);
}

async function reloadBus({ factory }: Observer | Approver | Handler, { destdir }: Destination): Promise<void> {
  if (destdir === undefined) await factory.bus.daemon.call(BusDaemon, 'ReloadConfig', []);
}
