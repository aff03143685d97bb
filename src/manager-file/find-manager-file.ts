import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../log/logger';
import { dataFolders, managerFolder } from './data-folders';
import { parseManagerFile, type ManagerFile } from './parse-manager-file';

const EXTENSION = '.manager';
/** Real ones have a few kilobytes. */
const MAX_BYTES = 1024 * 1024;

export interface ManagerFileSearch {
  readonly found?: ManagerFile & { readonly path: string };
  /** Why files were passed over, then the warnings of the one found. Each names its file. */
  readonly problems: readonly string[];
}

/** The first file of this connection manager's, in the XDG search order, that can be read without error. */
export async function findManagerFile(name: string, env?: NodeJS.ProcessEnv): Promise<ManagerFileSearch> {
  const problems: string[] = [];
  for (const folder of dataFolders(env)) {
    const path = join(managerFolder(folder), name + EXTENSION);
    try {
      const contents = await readManagerFile(path);
      return { found: { ...contents, path }, problems: [...problems, ...contents.warnings] };
    } catch (error) {
      if (!isAbsent(error)) problems.push(messageOf(error));
    }
  }
  return { problems };
}

/** Rejects, naming the file, if it cannot be read without error. */
export async function readManagerFile(path: string): Promise<ManagerFile> {
  return parseManagerFile(await readSmallFile(path), path);
}

/** The names, valid or not, that have a file. A folder that cannot be listed goes to `report` and hides no other. */
export async function listManagerFiles(report: (problem: string) => void, env?: NodeJS.ProcessEnv): Promise<string[]> {
  const list = (folder: string): Promise<string[]> =>
    readdir(managerFolder(folder)).catch((error: unknown) => {
      if (!isAbsent(error)) report(messageOf(error));
      return [];
    });
  const files = (await Promise.all(dataFolders(env).map(list))).flat();
  // Editors and macOS leave hidden files with the same ending.
  const visible = files.filter((file) => file.endsWith(EXTENSION) && !file.startsWith('.'));
  return [...new Set(visible.map((file) => file.slice(0, -EXTENSION.length)))].sort();
}

async function readSmallFile(path: string): Promise<Buffer> {
  const stats = await stat(path);
  // Reading a pipe would wait for ever.
  if (!stats.isFile()) throw new Error(`${path}: this is not a regular file`);
  if (stats.size > MAX_BYTES) throw new Error(`${path}: this is larger than ${MAX_BYTES} bytes`);
  return readFile(path);
}

function isAbsent(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'ENOENT' || code === 'ENOTDIR';
}
