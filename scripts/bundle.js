// Writes the JavaScript of the package and its workspaces, without checking types. See docs/packaging.md.
const { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } = require('node:fs');
const { dirname, join, relative } = require('node:path');
const esbuild = require('esbuild');
const { name, bin, workspaces = [] } = require('../package.json');
const { ENTRY_POINTS } = require('./entry-points');
const { filesIn } = require('./files-in');
const { licenseNotices } = require('./license-notices');
const { ROOT } = require('./run-step');

/** Lets esbuild drop the import of a built-in module along with the code that needed it. */
const pureBuiltIns = {
  name: 'pure-built-ins',
  setup(build) {
    build.onResolve({ filter: /^node:/ }, () => ({ external: true, sideEffects: false }));
  },
};

/** From source, a program gets only the parts of the framework that it uses. */
const frameworkFromSource = {
  name: 'framework-from-source',
  setup(build) {
    build.onResolve({ filter: new RegExp(`^${name}(/|$)`) }, ({ path }) => {
      const entry = ENTRY_POINTS.find(({ specifier }) => specifier === path);
      return entry ? { path: join(ROOT, entry.source), sideEffects: false } : { external: true };
    });
  },
};

const TARGET = { platform: 'node', target: 'node20' };
const BUNDLE = { ...TARGET, absWorkingDir: ROOT, bundle: true, write: false, logLevel: 'warning' };

/**
 * The entry points share chunks, so that there is one copy of each class and symbol. esbuild splits only ES modules,
 * which Node 20 cannot `require`, so each file is then converted.
 */
async function library() {
  const { outputFiles } = await esbuild.build({
    ...BUNDLE,
    entryPoints: ENTRY_POINTS.map(({ source }) => source),
    outbase: '.',
    outdir: 'dist',
    chunkNames: 'src/chunks/[hash]',
    format: 'esm',
    splitting: true,
    packages: 'external',
    keepNames: true,
    plugins: [pureBuiltIns],
  });
  const commonJs = { ...TARGET, format: 'cjs', banner: '"use strict";', supported: { 'dynamic-import': false } };
  return Promise.all(
    outputFiles.map(async ({ path, text }) => ({ path, text: (await esbuild.transform(text, commonJs)).code })),
  );
}

/** A command is one file with its dependencies inside, so that it starts quickly and outlives an upgrade. */
async function command(source, outfile) {
  const { outputFiles, metafile } = await esbuild.build({
    ...BUNDLE,
    entryPoints: [source],
    outfile,
    // It is large, serves only unusual bus addresses, and has done its work before a daemon takes its name.
    external: ['dbus-next'],
    supported: { 'dynamic-import': false },
    metafile: true,
    plugins: [pureBuiltIns, frameworkFromSource],
  });
  const [{ path, text }] = outputFiles;
  const notices = licenseNotices(Object.keys(metafile.outputs[outfile].inputs));
  return [{ path, text, mode: 0o755 }, ...(notices ? [{ path: `${path}.LICENSE.txt`, text: notices }] : [])];
}

/** An example that is no command loads the built package, as an author's program does. */
async function example(source) {
  const options = { entryPoints: [source], outbase: '.', outdir: 'dist', packages: 'external' };
  return (await esbuild.build({ ...BUNDLE, ...options })).outputFiles;
}

/** Each file that a package's `bin` names, with its source. */
function commandsOf(folder, files = {}) {
  return Object.values(files).map((file) => ({
    source: join(folder, relative('dist', file).replace(/\.js$/, '.ts')),
    outfile: join(folder, file),
  }));
}

/** A program that starts meanwhile never reads half a file. */
function write({ path, text, mode }) {
  if (existsSync(path) && readFileSync(path, 'utf8') === text) return;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(`${path}.new`, text, { mode });
  renameSync(`${path}.new`, path);
}

async function bundle() {
  const commands = [
    ...commandsOf('.', bin),
    ...workspaces.flatMap((folder) => commandsOf(folder, require(join(ROOT, folder, 'package.json')).bin)),
  ];
  const examples = filesIn('examples').filter(
    (file) => /^examples\/[^/]+\/main\.ts$/.test(file) && !commands.some(({ source }) => source === file),
  );
  const builds = [
    library(),
    ...commands.map(({ source, outfile }) => command(source, outfile)),
    ...examples.map(example),
  ];
  const outputs = (await Promise.all(builds)).flat();
  outputs.forEach(write);

  const current = new Set(outputs.map(({ path }) => relative(ROOT, path)));
  for (const file of ['.', ...workspaces].flatMap((folder) => filesIn(join(folder, 'dist')))) {
    if (!file.endsWith('.d.ts') && !current.has(file)) rmSync(join(ROOT, file));
  }
}

bundle().catch((error) => {
  // esbuild has printed its own errors.
  if (!error.errors) console.error(error);
  process.exitCode = 1;
});
