import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const ROOT = join(__dirname, '../../../../..');
const FOLDER = join(ROOT, 'examples/salut-like-cm/telepathy/sugar');

const run = (script: string, ...args: string[]) => execFileSync(process.execPath, [join(ROOT, script), ...args]);
const contentsOf = (folder: string) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);

test('the descriptors are what `telepathy-ts generate` makes of the XML', () => {
  const out = mkdtempSync(join(tmpdir(), 'sugar-'));
  try {
    const sources = readdirSync(FOLDER).filter((name) => name.endsWith('.xml'));
    run('dist/src/cli/main.js', 'generate', ...sources.map((name) => join(FOLDER, name)), '--out', out);
    const config = String(run('node_modules/.bin/prettier', '--find-config-path', join(FOLDER, 'sugar.ts'))).trim();
    run('node_modules/.bin/prettier', '--config', config, '--write', out);
    expect(contentsOf(join(FOLDER, 'generated'))).toEqual(contentsOf(out));
  } finally {
    rmSync(out, { recursive: true });
  }
});
