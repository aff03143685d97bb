const { createHash } = require('node:crypto');
const { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { bin, workspaces = [] } = require('../package.json');
const { include: SOURCE_FOLDERS, compilerOptions } = require('../tsconfig.json');
const { deferImports } = require('./defer-imports');
const { ROOT, runStep } = require('./run-step');

const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json'];
const STAMP = join(ROOT, 'dist/.stamp.tsbuildinfo');
const OUTPUT = /^dist\/(.*?)\.(js|d\.ts)$/;

const exists = (path) => existsSync(join(ROOT, path));
const inWorkspace = (path) => workspaces.some((folder) => path.startsWith(`${folder}/`));

/** The files below a folder, as paths from the root. */
function filesIn(folder) {
  if (!exists(folder)) return [];
  return readdirSync(join(ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => name !== 'node_modules' && !name.startsWith('.'))
    .flatMap((entry) => (entry.isDirectory() ? filesIn(join(folder, entry.name)) : join(folder, entry.name)));
}

/** Changes when any input or output does. Even an idle tsc takes seconds, which `npm start` should not. */
function fingerprint() {
  const hash = createHash('sha256');
  for (const file of [...SETTINGS, ...[...SOURCE_FOLDERS, 'scripts', 'dist'].flatMap(filesIn)]) {
    const { size, mtimeMs } = statSync(join(ROOT, file));
    hash.update(`${file} ${size} ${mtimeMs}\n`);
  }
  return hash.digest('hex');
}

/** An incremental tsc neither removes the output of a deleted source, nor writes a deleted output again. */
function reconcileOutput() {
  for (const file of filesIn('dist')) {
    const stem = OUTPUT.exec(file)?.[1];
    if (stem && !exists(`${stem}.ts`)) rmSync(join(ROOT, file));
  }
  const sources = SOURCE_FOLDERS.flatMap(filesIn).filter((file) => /(?<!\.d)\.ts$/.test(file) && !inWorkspace(file));
  const outputs = sources.flatMap((file) => ['.js', '.d.ts'].map((end) => `dist/${file.replace(/\.ts$/, end)}`));
  if (!outputs.every(exists)) rmSync(join(ROOT, compilerOptions.tsBuildInfoFile), { force: true });
}

/** A workspace sees the framework as an outside package does, through what has just been built. */
function buildWorkspace(folder) {
  rmSync(join(ROOT, folder, 'dist'), { recursive: true, force: true });
  runStep(process.execPath, require.resolve('typescript/bin/tsc'), '--project', folder);
  for (const file of Object.values(require(join(ROOT, folder, 'package.json')).bin))
    chmodSync(join(ROOT, folder, file), 0o755);
}

/** Brings dist/ up to date. */
function build() {
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === fingerprint()) return;
  console.error('Building');
  reconcileOutput();
  runStep(process.execPath, require.resolve('typescript/bin/tsc'));
  for (const file of Object.values(bin).filter(exists)) chmodSync(join(ROOT, file), 0o755);
  workspaces.forEach(buildWorkspace);
  const built = ['dist', ...workspaces.map((folder) => join(folder, 'dist'))].flatMap(filesIn);
  for (const file of built.filter((each) => each.endsWith('.js'))) deferImports(join(ROOT, file));
  writeFileSync(STAMP, fingerprint());
}

module.exports = { build };
