import { readdirSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { splitRecipient } from '../people/recipient';

/** The path that some typed text names. It may be in double quotes, and may start with `~/`. */
export function typedPath(text: string): string {
  const { id, rest } = splitRecipient(text);
  return expandHome(text.startsWith('"') && rest === '' ? id : text.trimEnd());
}

/** The paths that `typed` could become. A folder ends with a slash. */
export function completePath(typed: string): string[] {
  const folder = typed.slice(0, typed.lastIndexOf('/') + 1);
  const start = typed.slice(folder.length);
  const isFolder = (path: string): boolean => orElse(() => statSync(expandHome(path)).isDirectory(), false);
  return orElse(() => readdirSync(expandHome(folder) || '.'), [])
    .filter((name) => name.startsWith(start) && (start !== '' || !name.startsWith('.')))
    .map((name) => folder + name + (isFolder(folder + name) ? '/' : ''))
    .sort();
}

function expandHome(path: string): string {
  return path.replace(/^~(?=\/|$)/, () => homedir());
}

/** What cannot be read is only not offered. */
function orElse<T>(read: () => T, fallback: T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}
