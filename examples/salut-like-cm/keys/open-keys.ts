import { createHash } from 'node:crypto';
import { accessSync, constants } from 'node:fs';
import { homedir } from 'node:os';
import { isAbsolute, join } from 'node:path';
import { Logger } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import { loadIdentity, type Identity } from './identity';
import { KnownKeys } from './known-keys';

const MAX_FOLDER_NAME = 128;
/** Nothing can be stored under it, which is the truth about a user without a home. */
const NOWHERE = '/dev/null';

const log = new Logger('keys');

/** An account's own key, and what it knows of others'. */
export interface Keys {
  readonly identity: Identity;
  readonly known: KnownKeys;
}

/**
 * @param account - The published name. It is the part of our identifier that the user chose, whereas the host's name
 * changes with the network, and the other parameters only describe the user.
 * @throws StoreError if a stored file cannot be used. Being unable to write is only worth a warning.
 */
export async function openKeys(account: string, dataHome: string = userDataHome()): Promise<Keys> {
  const folder = join(enterable(dataHome), 'salut-like-cm', folderName(account));
  const known = await KnownKeys.open(folder);
  return { identity: await loadIdentity(join(folder, 'identity.pem')), known };
}

/** The XDG Base Directory Specification has a relative path ignored. */
function userDataHome(): string {
  const given = process.env.XDG_DATA_HOME;
  return given && isAbsolute(given) ? given : join(home(), '.local', 'share');
}

function home(): string {
  try {
    if (isAbsolute(homedir())) return homedir();
  } catch {
    // Containers often run as a user that has no entry in the password file.
  }
  return NOWHERE;
}

/** A program that has changed user often keeps the first one's home. That is no store of ours, so it is no error. */
function enterable(dataHome: string): string {
  try {
    accessSync(dataHome, constants.X_OK);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EACCES') return dataHome;
    log.warning(`cannot enter ${dataHome}: no keys are read from it or stored in it`);
    return NOWHERE;
  }
  return dataHome;
}

/** Percent-encodes all that could mean something in a path. */
function folderName(account: string): string {
  const escape = (character: string): string => Buffer.from(character).toString('hex').replace(/../g, '%$&');
  const name = foldCase(account).replace(/[^a-z0-9_-]/gu, escape);
  return name.length <= MAX_FOLDER_NAME ? name : `sha256=${createHash('sha256').update(name).digest('hex')}`;
}
