import { existsSync, readFileSync } from 'node:fs';
import { link, mkdir, open, rename, rm, writeFile } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import type { Writable } from 'node:stream';
import { numbered, safeFileName } from './safe-file-name';

/** Where received files go. It only ever adds entries: it opens nothing that exists, and so follows no link. */
export class DownloadFolder {
  readonly path: string;

  constructor(path: string = userDownloads(process.env)) {
    this.path = resolve(path);
  }

  /** Has `write` fill NAME.part, and gives that its real name only if `write` resolves. Returns the path. */
  async save(suggestedName: string, write: (file: Writable) => Promise<void>): Promise<string> {
    const name = safeFileName(suggestedName);
    await mkdir(this.path, { recursive: true });
    const [part, file] = await this.create(name, '.part', (path) => open(path, 'wx'));
    const stream = file.createWriteStream({ flush: true });
    try {
      await write(stream);
    } catch (error) {
      stream.destroy();
      await rm(part, { force: true });
      throw error;
    }
    const [path] = await this.create(name, '', (target) => moveExclusively(part, target));
    return path;
  }

  /** Calls `make` with one numbered path after another, until one does not exist. */
  private async create<T>(name: string, suffix: string, make: (path: string) => Promise<T>): Promise<[string, T]> {
    for (let number = 1; ; number++) {
      const path = join(this.path, numbered(name, number) + suffix);
      try {
        return [path, await make(path)];
      } catch (error) {
        if (!isClash(error)) throw error;
      }
    }
  }
}

/** The folder that xdg-user-dirs names, or else ~/Downloads. */
export function userDownloads(env: NodeJS.ProcessEnv): string {
  const home = env.HOME || homedir();
  const settings = join(env.XDG_CONFIG_HOME || join(home, '.config'), 'user-dirs.dirs');
  const text = existsSync(settings) ? readFileSync(settings, 'utf8') : '';
  const lines = text.matchAll(/^[ \t]*XDG_DOWNLOAD_DIR="(\$HOME)?(\/(?:[^"\\]|\\.)*)"/gm);
  const [, inHome, path = '/'] = [...lines].at(-1) ?? [];
  // The home folder itself means that none is set.
  if (path === '/') return join(home, 'Downloads');
  return join(inHome ? home : '/', path.replace(/\\(.)/g, '$1'));
}

/** `rename` alone would replace what is there. */
async function moveExclusively(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    if (isClash(error)) throw error;
    // This file system has no hard links, so the name is claimed first.
    await writeFile(to, '', { flag: 'wx' });
    return rename(from, to);
  }
  await rm(from);
}

function isClash(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'EEXIST';
}
