const { readdirSync, readFileSync } = require('node:fs');
const { join } = require('node:path');
const { ROOT } = require('./run-step');

const PACKAGE_FOLDER = /^.*node_modules\/(@[^/]+\/)?[^/]+/;

/** The licences of the npm packages that some files belong to. They must go wherever a bundle of those files goes. */
function licenseNotices(files) {
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  return [...folders]
    .sort()
    .map((folder) => notice(join(ROOT, folder)))
    .join('\n\n');
}

function notice(folder) {
  const { name, version, license, author } = require(join(folder, 'package.json'));
  const texts = readdirSync(folder)
    .filter((file) => /^(licen[cs]e|copying|notice)/i.test(file))
    .map((file) => readFileSync(join(folder, file), 'utf8').trim());
  const facts = [`${name} ${version}`, license, author?.name ?? author].filter(Boolean);
  return `${[`== ${facts.join(', ')}`, ...texts].join('\n\n')}\n`;
}

module.exports = { licenseNotices };
