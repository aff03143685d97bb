import { access, constants, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import type { FileInfo } from '../../spec/file-info';

/** The name, size and date of a file on disk. Rejects unless it is a regular file that can be read. */
export async function describeFile(path: string): Promise<FileInfo> {
  const stats = await stat(path);
  if (!stats.isFile()) throw new Error(`${path} is ${stats.isDirectory() ? 'a folder' : 'not a regular file'}`);
  await access(path, constants.R_OK);
  return { name: basename(path), size: stats.size, modified: stats.mtime };
}
