const { existsSync, readdirSync } = require('node:fs');
const { join } = require('node:path');
const { ROOT } = require('./run-step');

/** The files below a folder, as paths from the root, without hidden ones and installed packages. */
function filesIn(folder) {
  if (!existsSync(join(ROOT, folder))) return [];
  return readdirSync(join(ROOT, folder), { withFileTypes: true })
    .filter(({ name }) => name !== 'node_modules' && !name.startsWith('.'))
    .flatMap((entry) => (entry.isDirectory() ? filesIn(join(folder, entry.name)) : join(folder, entry.name)));
}

module.exports = { filesIn };
