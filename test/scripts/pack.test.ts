import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import manifest from '../../package.json';

const entryPoints = Object.keys(manifest.exports)
  .filter((path) => !path.endsWith('.json'))
  .map((path) => join(manifest.name, path));

let user: string;
let installed: string;
const run = (command: string, ...args: string[]) => execFileSync(command, args, { cwd: user, encoding: 'utf8' });

// What "npm install" would do with the tarball, without a registry: only the declared dependencies are in reach.
beforeAll(() => {
  user = mkdtempSync(join(tmpdir(), 'pack-'));
  installed = join(user, 'node_modules', manifest.name);
  const tarball = run('npm', 'pack', '--offline', '--silent', '--ignore-scripts', resolve('.')).trim();
  mkdirSync(installed, { recursive: true });
  run('tar', '--extract', '--file', tarball, '--strip-components=1', '--directory', installed);
  for (const name of Object.keys(manifest.dependencies)) {
    const link = join(user, 'node_modules', name);
    mkdirSync(dirname(link), { recursive: true });
    symlinkSync(resolve('node_modules', name), link);
  }
});
afterAll(() => rmSync(user, { recursive: true }));

test('holds no build records', () => {
  expect(readdirSync(join(installed, 'dist')).sort()).toEqual(['examples', 'src']);
});

test('holds the manual, and the licences of what is bundled', () => {
  expect(readdirSync(join(installed, 'docs'))).toEqual(readdirSync('docs'));
  const notices = readFileSync(join(installed, `${manifest.bin['salut-like-cm']}.LICENSE.txt`), 'utf8');
  expect(notices).toContain(readFileSync('node_modules/bonjour-service/LICENSE', 'utf8').trim());
});

test.each(Object.entries(manifest.bin))('%s runs', (name, file) => {
  symlinkSync(join(installed, file), join(user, name));
  expect(run(join(user, name), '--help')).toContain(`Usage: ${name} `);
});

test('every entry point loads, and has types', () => {
  const imports = entryPoints.map((name, index) => `export * as entry${index} from '${name}';`);
  writeFileSync(join(user, 'user.ts'), imports.join('\n'));
  run(
    process.execPath,
    require.resolve('typescript/bin/tsc'),
    '--strict',
    '--module',
    'node20',
    '--types',
    'node',
    'user.ts',
  );
  expect(run(process.execPath, '-p', 'Object.keys(require("./user.js")).length').trim()).toBe(`${entryPoints.length}`);
});
