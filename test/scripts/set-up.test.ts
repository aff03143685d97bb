import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, mkdtempSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { installCommands } from '../../scripts/system-packages';

let project: string;

function write(file: string, content: string | object) {
  mkdirSync(dirname(join(project, file)), { recursive: true });
  writeFileSync(join(project, file), typeof content === 'string' ? content : JSON.stringify(content));
}

const setUp = (goal: string, env = {}) =>
  spawnSync(process.execPath, ['scripts/set-up.js', goal], { cwd: project, encoding: 'utf8', env });

// The real scripts, in a project small enough to build in a moment.
beforeEach(() => {
  project = mkdtempSync(join(tmpdir(), 'set-up-'));
  cpSync('scripts', join(project, 'scripts'), { recursive: true });
  symlinkSync(resolve('node_modules'), join(project, 'node_modules'));
  write('package.json', { name: 'tool', bin: { tool: 'dist/src/main.js' }, exports: {} });
  write('package-lock.json', { packages: {} });
  const output = { rootDir: '.', outDir: 'dist', declaration: true, tsBuildInfoFile: 'dist/.tsbuildinfo' };
  const compilerOptions = { ...output, incremental: true, emitDeclarationOnly: true, lib: ['es5'], skipLibCheck: true };
  write('tsconfig.json', { compilerOptions, include: ['src'] });
  write('src/main.ts', 'export const answer = 1;');
});
afterEach(() => rmSync(project, { recursive: true }));

test('builds when something changed, and keeps dist in step with the source', () => {
  write('src/old.ts', 'export {};');
  expect(setUp('build')).toMatchObject({ status: 0, stdout: '', stderr: 'Building\n' });
  expect(statSync(join(project, 'dist/src/main.js')).mode & 0o111).toBe(0o111);
  expect(setUp('build')).toMatchObject({ status: 0, stderr: '' });

  write('dist/src/old.js', '');
  for (const file of ['src/old.ts', 'dist/src/main.js', 'dist/src/main.d.ts']) rmSync(join(project, file));
  expect(setUp('build').status).toBe(0);
  const outputs = ['main.js', 'main.d.ts', 'old.js', 'old.d.ts'].filter((file) =>
    existsSync(join(project, 'dist/src', file)),
  );
  expect(outputs).toEqual(['main.js', 'main.d.ts']);
});

test('a failed build fails again', () => {
  write('src/main.ts', 'export const answer: string = 1;');
  const failure = { status: 1, stderr: expect.stringContaining('TS2322') };
  expect([setUp('build'), setUp('build')]).toMatchObject([failure, failure]);
});

test('names what it needs and may not install', () => {
  const { status, stderr } = setUp('start', { PATH: project, TELEPATHY_TS_NO_APT: '1' });
  expect([status, stderr]).toEqual([1, 'These system packages are missing (by their Debian names): dbus-daemon\n']);
});

test("masks the system's Avahi before installing it, and only then", () => {
  const script = (names: string[]) => installCommands(names).join('\n');
  expect(script(['avahi-daemon'])).toMatch(/null,.*avahi-daemon\.service\n.*null,.*avahi-daemon\.socket\n.*,install,/);
  expect(script(['avahi-utils'])).not.toContain('systemd');
});
