const { ENTRY_POINTS } = require('./scripts/entry-points');

module.exports = {
  entryPoints: ENTRY_POINTS.map(({ source }) => source),
  out: 'reference',
  readme: 'none',
  excludeInternal: true,
  excludeExternals: true,
  // Links to the sources would need a Git remote.
  disableSources: true,
  // Some types in signatures are unexported on purpose. The reports in api/ show them.
  validation: { notExported: false },
  treatWarningsAsErrors: true,
};
