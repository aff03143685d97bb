const { createHash } = require('node:crypto');
const { existsSync, readFileSync, rmSync, statSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { workspaces = [] } = require('../package.json');
const { include: SOURCE_FOLDERS, compilerOptions } = require('../tsconfig.json');
const { filesIn } = require('./files-in');
const { ROOT, runStep } = require('./run-step');

const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json'];
const STAMP = join(ROOT, 'dist/.stamp.tsbuildinfo');

const exists = (path) => existsSync(join(ROOT, path));
const inWorkspace = (path) => workspaces.some((folder) => path.startsWith(`${folder}/`));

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
function reconcileDeclarations() {
  const sources = SOURCE_FOLDERS.flatMap(filesIn).filter((file) => /(?<!\.d)\.ts$/.test(file) && !inWorkspace(file));
  const wanted = new Set(sources.map((file) => `dist/${file.replace(/\.ts$/, '.d.ts')}`));
  for (const file of filesIn('dist')) if (file.endsWith('.d.ts') && !wanted.has(file)) rmSync(join(ROOT, file));
  if (![...wanted].every(exists)) rmSync(join(ROOT, compilerOptions.tsBuildInfoFile), { force: true });
}

const tsc = (project) => runStep(process.execPath, require.resolve('typescript/bin/tsc'), '--project', project);

/** Brings dist/ up to date: esbuild writes the JavaScript, and tsc checks the types and writes the declarations. */
function build() {
  if (existsSync(STAMP) && readFileSync(STAMP, 'utf8') === fingerprint()) return;
  console.error('Building');
  runStep(process.execPath, 'scripts/bundle.js');
  reconcileDeclarations();
  tsc('.');
  // A workspace is checked as an outside package is, against the declarations that have just been written.
  workspaces.forEach(tsc);
  writeFileSync(STAMP, fingerprint());
}

module.exports = { build };
