import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { ROOT } from '../../../support/project';

/** Builds a program of this folder for the calling test file, and returns its command. */
export function useProgram(name: string) {
  const folder = mkdtempSync(join(tmpdir(), 'keys-program-'));
  const outfile = join(folder, `${name}.js`);
  beforeAll(() => {
    const [entryPoints, alias] = [[join(__dirname, `${name}.ts`)], { 'telepathy-ts': join(ROOT, 'src/index.ts') }];
    buildSync({ entryPoints, alias, outfile, bundle: true, platform: 'node', external: ['dbus-next'] });
  });
  afterAll(() => rmSync(folder, { recursive: true }));
  return [process.execPath, outfile];
}
