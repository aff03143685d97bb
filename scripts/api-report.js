// Rewrites the reports in api/ from the built declarations. With --check, fails if that would change anything.
// Either way it fails if the API would break a program written against the release.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { parseArgs } = require('node:util');
const { CompilerState, Extractor, ExtractorConfig } = require('@microsoft/api-extractor');
const { findBreaks } = require('./api-breaks/find-breaks');
const { ENTRY_POINTS } = require('./entry-points');
const { readReleasedFolder } = require('./release');

const ROOT = path.join(__dirname, '..');
const REPORTS = path.join(ROOT, 'api');

function configure({ specifier, declarations }, folder) {
  const { compilerOptions } = require('../tsconfig.json');
  const files = ENTRY_POINTS.map((each) => each.declarations);
  return ExtractorConfig.prepare({
    packageJsonFullPath: path.join(ROOT, 'package.json'),
    configObject: {
      projectFolder: ROOT,
      mainEntryPointFilePath: path.join(ROOT, declarations),
      compiler: { overrideTsconfig: { compilerOptions, files } },
      newlineKind: 'lf',
      apiReport: {
        enabled: true,
        reportFileName: specifier.replaceAll('/', '-'),
        reportFolder: folder,
        reportTempFolder: folder,
        // A type that a signature mentions is part of the promise, exported or not.
        includeForgottenExports: true,
      },
      messages: {
        compilerMessageReporting: { default: { logLevel: 'error' } },
        extractorMessageReporting: {
          default: { logLevel: 'error' },
          'ae-forgotten-export': { logLevel: 'none' },
          'ae-missing-release-tag': { logLevel: 'none' },
          'ae-undocumented': { logLevel: 'none' },
        },
      },
    },
  });
}

/** The text of each file in a folder, by name. */
function readFolder(folder) {
  const names = fs.existsSync(folder) ? fs.readdirSync(folder) : [];
  return new Map(names.map((name) => [name, fs.readFileSync(path.join(folder, name), 'utf8')]));
}

function extractReports() {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'api-report-'));
  try {
    const configs = ENTRY_POINTS.map((entry) => configure(entry, folder));
    const compilerState = CompilerState.create(configs[0]);
    const messageCallback = (message) => (message.handled = message.logLevel !== 'error');
    for (const config of configs) {
      const { succeeded } = Extractor.invoke(config, { localBuild: true, compilerState, messageCallback });
      if (!succeeded) throw new Error(`Cannot extract the API of ${config.mainEntryPointFilePath}.`);
    }
    return readFolder(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

function checkAgainstRelease(reports) {
  const breaks = [...readReleasedFolder('api')].flatMap(([name, released]) => {
    const found = reports.has(name) ? findBreaks(released, reports.get(name)) : ['the entry point is gone'];
    return found.map((line) => `  ${name}: ${line}`);
  });
  if (breaks.length > 0) throw new Error(['This breaks programs written against the release:', ...breaks].join('\n'));
}

try {
  const { check } = parseArgs({ options: { check: { type: 'boolean' } } }).values;
  const [actual, recorded] = [extractReports(), readFolder(REPORTS)];
  const names = new Set([...actual.keys(), ...recorded.keys()].filter((name) => name.endsWith('.api.md')));
  const stale = [...names].filter((name) => actual.get(name) !== recorded.get(name));
  if (check && stale.length > 0) {
    const advice = 'Run `npm run api` and read `git diff api`. If you meant the change, commit the reports with it.';
    throw new Error(`The API differs from ${stale.map((name) => `api/${name}`).join(', ')}.\n${advice}`);
  }
  for (const name of stale) {
    fs.mkdirSync(REPORTS, { recursive: true });
    if (actual.has(name)) fs.writeFileSync(path.join(REPORTS, name), actual.get(name));
    else fs.rmSync(path.join(REPORTS, name));
    console.log(`Updated api/${name}`);
  }
  checkAgainstRelease(actual);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
