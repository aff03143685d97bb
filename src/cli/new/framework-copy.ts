import { execFile } from 'node:child_process';
import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { messageOf } from '../../log/logger';

interface Manifest {
  readonly name: string;
  readonly version: string;
  readonly files: readonly string[];
  readonly engines: object;
  readonly dependencies: Readonly<Record<string, string>>;
  readonly devDependencies: Readonly<Record<string, string>>;
}

/** The copy of telepathy-ts that is running: a clone or an installed package. */
export class FrameworkCopy {
  private constructor(
    readonly root: string,
    readonly manifest: Manifest,
  ) {}

  static async find(): Promise<FrameworkCopy> {
    const file = require.resolve('telepathy-ts/package.json');
    return new FrameworkCopy(dirname(file), JSON.parse(await readFile(file, 'utf8')) as Manifest);
  }

  get tarballName(): string {
    return `${this.manifest.name}-${this.manifest.version}.tgz`;
  }

  /**
   * The copy as an npm tarball. A link to it would not do: npm runs a linked package's build scripts, which an installed
   * copy lacks and another user may not run, and the link would break when a clone moves or npx clears its cache.
   */
  async pack(): Promise<Buffer> {
    const stage = await mkdtemp(join(tmpdir(), 'telepathy-ts-'));
    try {
      for (const name of ['LICENSE', ...this.manifest.files.filter((each) => !each.startsWith('!'))]) {
        await cp(join(this.root, name), join(stage, name), { recursive: true });
      }
      const manifest = { ...this.manifest, scripts: undefined, workspaces: undefined };
      await writeFile(join(stage, 'package.json'), JSON.stringify(manifest, undefined, 2));
      // The cache is named so that npm neither fills the user's nor needs a home folder.
      const args = ['pack', '--offline', '--loglevel=error', '--cache=.cache', '--pack-destination=.'];
      await promisify(execFile)('npm', args, { cwd: stage });
      return await readFile(join(stage, this.tarballName));
    } catch (cause) {
      throw new Error(`cannot pack ${this.root} with npm: ${messageOf(cause)}`, { cause });
    } finally {
      await rm(stage, { recursive: true, force: true });
    }
  }
}
