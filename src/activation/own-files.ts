import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { dataHome } from '../manager-file/data-folders';

/** Where files are installed. */
export interface Destination {
  /** Such as `/usr/local`. Without one, the files go in the user's own data folder. */
  readonly prefix?: string;
  /** A packager's staging folder, which stands for the root. */
  readonly destdir?: string;
}

export function dataFolderOf({ prefix, destdir = '/' }: Destination): string {
  return join(resolve(destdir), prefix === undefined ? dataHome() : resolve(prefix, 'share'));
}

/** Our files start with `mark`. Another package's we neither replace nor remove. */
export function checkOwn(files: readonly string[], mark: string): void {
  const foreign = files.find((file) => existsSync(file) && !readFileSync(file, 'utf8').startsWith(mark));
  if (foreign) throw new Error(`${foreign} belongs to another program; move it away first`);
}

/** The bus watches the folder, and must never read half a file. */
export function writeWhole(file: string, content: string): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(`${file}.new`, content);
  renameSync(`${file}.new`, file);
}
