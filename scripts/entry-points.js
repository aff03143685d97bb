// The modules that package.json exports, so that no tool keeps a list of its own.
const { name, exports: modules } = require('../package.json');

/** Paths are relative to the package. */
const ENTRY_POINTS = Object.entries(modules)
  .filter(([, built]) => built.endsWith('.js'))
  .map(([subpath, built]) => ({
    specifier: name + subpath.slice(1),
    source: built.replace('./dist/', '').replace(/\.js$/, '.ts'),
    declarations: built.replace(/\.js$/, '.d.ts'),
  }));

module.exports = { ENTRY_POINTS };
