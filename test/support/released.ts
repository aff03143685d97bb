import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { mkdir, mkdtemp, rename, rm, symlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { extractRelease, hasRelease, NO_RELEASE, RELEASE } from '../../scripts/release';
import { ROOT } from './project';

/** For a hook that builds, on a busy machine. */
export const BUILD_TIMEOUT = 240_000;

/** A `describe` that needs the released commit. Without it, it is skipped with a message; in CI it fails. */
export function describeWithRelease(title: string, body: () => void): void {
  if (hasRelease()) {
    describe(title, body);
  } else if (process.env.CI) {
    test(title, () => Promise.reject(new Error(NO_RELEASE)));
  } else {
    process.stderr.write(`Skipping ${title}: ${NO_RELEASE}\n`);
    describe.skip(title, body);
  }
}

/**
 * The released package, framework and daemons, built once and kept. It runs on today's copies of its dependencies.
 * `daemon` is the command of its link-local daemon, as a peer for `User.online`.
 */
export async function buildRelease() {
  const recipe = createHash('sha256').update(readFileSync(__filename)).digest('hex');
  const root = join(ROOT, 'node_modules/.cache/released', `${RELEASE.slice(0, 7)}-${recipe.slice(0, 7)}`);
  if (!existsSync(root)) await build(root);
  return { root, daemon: [process.execPath, join(root, 'dist/examples/salut-like-cm/main.js')] };
}

async function build(root: string) {
  await mkdir(dirname(root), { recursive: true });
  const scratch = await mkdtemp(`${root}.`);
  try {
    extractRelease(scratch, ['package.json', 'tsconfig.json', 'src', 'examples']);
    await mkdir(join(scratch, 'examples/irc-cm/node_modules'));
    await symlink('../../..', join(scratch, 'examples/irc-cm/node_modules/telepathy-ts'));
    // Its types were checked when it was released.
    const tsc = [require.resolve('typescript/bin/tsc'), '--noCheck', '--noResolve', '--declaration', 'false'];
    for (const project of ['.', 'examples/irc-cm']) {
      await promisify(execFile)(process.execPath, [...tsc, '--project', project], { cwd: scratch });
    }
    await rename(scratch, root);
  } catch (error) {
    // Another test file may have got there first.
    if (!existsSync(root)) throw error;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}
