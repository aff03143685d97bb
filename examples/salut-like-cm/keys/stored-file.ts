import { randomUUID } from 'node:crypto';
import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { link, mkdir, open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { StoreError } from './store-error';

const MAX_SIZE = 16 * 1024;
const DRAFT = '.draft';
/** No write takes this long, so the writer of such a draft was killed. */
const ABANDONED_AFTER = 3_600_000;

/**
 * What `parse` makes of a file, or nothing if there is no such file.
 * @throws StoreError if it cannot be read, or `parse` throws.
 */
export function readStored<T>(path: string, parse: (text: string) => T): T | undefined {
  try {
    if (isAbsent(path)) return undefined;
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > MAX_SIZE) throw new Error('it is not a file of ours');
    return parse(readFileSync(path, 'utf8'));
  } catch (error) {
    // Another daemon has just removed it. A link that leads nowhere gives the same code, and is still there.
    if (hasCode(error, 'ENOENT') && isAbsent(path)) return undefined;
    throw new StoreError(path, 'read', error);
  }
}

/** The paths in a folder that end with `suffix`. */
export function listStored(folder: string, suffix: string): string[] {
  try {
    const files = isAbsent(folder) ? [] : readdirSync(folder);
    return files.filter((file) => file.endsWith(suffix)).map((file) => join(folder, file));
  } catch (error) {
    throw new StoreError(folder, 'read', error);
  }
}

/** Whoever reads the file, even after a crash, finds all of the old text or all of the new. */
export function replaceStored(path: string, text: string): Promise<void> {
  return publish(path, text, rename);
}

/** Like `replaceStored`, but leaves a file that is there, even one that another process has only just made. */
export function createStored(path: string, text: string): Promise<void> {
  return publish(path, text, (draft) =>
    link(draft, path).catch((error: unknown) => {
      if (!hasCode(error, 'EEXIST')) throw error;
    }),
  );
}

export async function removeStored(path: string): Promise<void> {
  try {
    if (!isAbsent(path)) await rm(path, { force: true });
  } catch (error) {
    throw new StoreError(path, 'remove', error);
  }
}

/**
 * Clears away what killed writers left. A draft that stays does no harm.
 * @throws StoreError if the folder cannot be read.
 */
export async function sweepDrafts(folder: string): Promise<void> {
  await Promise.allSettled(
    listStored(folder, DRAFT).map(async (draft) => {
      if (Date.now() - (await stat(draft)).mtimeMs > ABANDONED_AFTER) await rm(draft);
    }),
  );
}

async function publish(path: string, text: string, put: (draft: string, path: string) => Promise<void>): Promise<void> {
  const draft = `${path}.${randomUUID()}${DRAFT}`;
  try {
    await mkdir(dirname(path), { recursive: true, mode: 0o700 });
    try {
      await writeFile(draft, text, { flag: 'wx', mode: 0o600 });
      await flush(draft);
      await put(draft, path);
    } finally {
      await rm(draft, { force: true });
    }
  } catch (error) {
    throw new StoreError(path, 'write', error);
  }
  // The file is in place, so the write has not failed, even on a file system that cannot flush a folder.
  await Promise.allSettled([flush(dirname(path))]);
}

async function flush(path: string): Promise<void> {
  const file = await open(path);
  await file.sync().finally(() => file.close());
}

/** Throws where there is no telling, as behind a folder that we may not enter: that could hide a verified key. */
function isAbsent(path: string): boolean {
  try {
    return !lstatSync(path, { throwIfNoEntry: false });
  } catch (error) {
    if (hasCode(error, 'ENOTDIR')) return true;
    throw error;
  }
}

function hasCode(error: unknown, code: string): boolean {
  return (error as NodeJS.ErrnoException | undefined)?.code === code;
}
