import { spawn } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';

export const ROOT = resolve(__dirname, '../..');

/** Gives the calling test file an author's folder, with an awkward name, in which the built package is installed. */
export function useProject() {
  const folder = mkdtempSync(join(tmpdir(), `an "author's" $project `));
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/telepathy-ts'));
  symlinkSync(join(ROOT, 'node_modules/@types'), join(folder, 'node_modules/@types'));
  symlinkSync(join(ROOT, 'node_modules/tsx'), join(folder, 'node_modules/tsx'));
  afterAll(() => rmSync(folder, { recursive: true }));

  function write(name: string, text: string) {
    const file = join(folder, name);
    mkdirSync(dirname(file), { recursive: true });
    writeFileSync(file, text);
    return file;
  }

  /** Runs Node there. */
  function node(args: string[], env: NodeJS.ProcessEnv = {}) {
    const child = spawn(process.execPath, args, { cwd: folder, env: { ...process.env, ...env } });
    let output = '';
    for (const stream of [child.stdout, child.stderr])
      stream.setEncoding('utf8').on('data', (text) => (output += text));
    const ended = new Promise<{ status: number | null; output: string }>((settle) => {
      child.once('close', (status) => settle({ status, output }));
    });
    return Object.assign(ended, { child });
  }

  /** Compiles there, as strictly as an author would. */
  function tsc(...args: string[]) {
    return node([require.resolve('typescript/bin/tsc'), '--strict', '--module', 'node20', '--types', 'node', ...args]);
  }

  return { folder, write, node, tsc };
}
