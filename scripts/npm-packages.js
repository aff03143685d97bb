const { existsSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { ROOT, runStep } = require('./run-step');

function readJson(...path) {
  const file = join(ROOT, ...path);
  return existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined;
}

/** Makes node_modules match the lock file. It needs no network when they match already. */
function installNpmPackages() {
  const locked = Object.entries(readJson('package-lock.json').packages);
  const isMissing = ([folder, { version, optional, link }]) =>
    folder.includes('node_modules/') && !optional && !link && readJson(folder, 'package.json')?.version !== version;
  if (!locked.some(isMissing)) return;

  console.error('Installing the npm packages of package-lock.json');
  // An npm above us passes its own options down, and its "prepare" script would bring us back here.
  const overrides = ['--include=dev', '--global=false', '--dry-run=false', '--ignore-scripts'];
  runStep('npm', 'ci', '--no-audit', '--no-fund', ...overrides);
}

module.exports = { installNpmPackages };
