import { existsSync } from 'node:fs';
import { mkdir, readdir, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { printable } from '../../log/printable';
import { UsageError, type Command } from '../command';
import { FrameworkCopy } from './framework-copy';
import { projectFiles } from './project-files';
import { projectNames } from './project-names';

export const newCommand: Command = {
  usage: `Usage: telepathy-ts new DIR

Writes a small project into DIR, which must be new or empty: a connection manager named after DIR, a Jest test and
a README. It depends on this copy of telepathy-ts, which is packed into DIR/vendor.`,

  async run(args) {
    const [folder, extra] = parseArgs({ args, allowPositionals: true }).positionals;
    if (!folder) throw new UsageError('name a folder');
    if (extra !== undefined) throw new UsageError(`unexpected argument '${extra}'`);
    await checkVacant(folder);

    const names = projectNames(basename(resolve(folder)));
    for (const [path, content] of await projectFiles(names, await FrameworkCopy.find())) {
      await mkdir(dirname(join(folder, path)), { recursive: true });
      await writeFile(join(folder, path), content, { flag: 'wx' });
    }
    console.log(`Wrote the connection manager '${names.manager}' to ${printable(folder)}. In that folder, run:

  npm install
  npm test`);
    return 0;
  },
};

async function checkVacant(folder: string): Promise<void> {
  if (!existsSync(folder)) return;
  if (!(await stat(folder)).isDirectory()) throw new Error(`${folder} is not a folder`);
  if ((await readdir(folder)).length > 0) throw new Error(`${folder} is not empty`);
}
