import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ROOT } from './project';

/** Gives the calling test file a scratch folder, and ways to make and run projects of `telepathy-ts new` in it. */
export function useNewProjects() {
  const scratch = mkdtempSync(join(tmpdir(), 'new projects '));
  const env = { ...process.env, XDG_DATA_HOME: join(scratch, 'data'), npm_config_update_notifier: 'false' };
  afterAll(() => rmSync(scratch, { recursive: true }));

  function run(cwd: string, program: string, ...args: string[]) {
    return new Promise<{ status: unknown; output: string }>((resolve) => {
      execFile(program, args, { cwd, env }, (error, out, err) =>
        resolve({ status: error ? (error.code ?? error.signal) : 0, output: out + err }),
      );
    });
  }

  /** @param copy - The root of the telepathy-ts to run. */
  const create = (args: string[], copy = ROOT) =>
    run(scratch, process.execPath, join(copy, 'dist/src/cli/main.js'), 'new', ...args);

  /** What `npm install` would do, without a registry: the project's own tarball, and our copies of all else. */
  async function install(name: string) {
    const folder = join(scratch, name);
    const modules = join(folder, 'node_modules');
    mkdirSync(join(modules, 'telepathy-ts'), { recursive: true });
    for (const each of readdirSync(join(ROOT, 'node_modules'))) {
      if (each !== 'telepathy-ts') symlinkSync(join(ROOT, 'node_modules', each), join(modules, each));
    }
    const { dependencies } = jest.requireActual(join(folder, 'package.json'));
    const tarball = dependencies['telepathy-ts'].replace(/^file:/, '');
    const unpacked = await run(
      folder,
      'tar',
      '-xf',
      tarball,
      '--strip-components=1',
      '-C',
      'node_modules/telepathy-ts',
    );
    expect(unpacked).toEqual({ status: 0, output: '' });
    return folder;
  }

  /** The cache is the project's, since the usual one may belong to another user. */
  const npmTest = (folder: string) => run(folder, 'npm', 'test', '--', '--runInBand', '--cacheDirectory=.cache');

  return { scratch, env, run, create, install, npmTest };
}
