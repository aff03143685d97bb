// The release that programs were written against, read from git's history.
const { execFileSync, spawnSync } = require('node:child_process');
const { join } = require('node:path');

const RELEASE = 'adb585ded13af41fbe9019ac659476e7a61d89fd';
const ROOT = join(__dirname, '..');

const NO_RELEASE = `The released commit ${RELEASE.slice(0, 7)} is not in this copy. Use a git clone, and if it is shallow run "git fetch --unshallow".`;

function hasRelease() {
  return spawnSync('git', ['cat-file', '-e', `${RELEASE}^{tree}`], { cwd: ROOT }).status === 0;
}

function git(...args) {
  if (!hasRelease()) throw new Error(NO_RELEASE);
  return execFileSync('git', args, { cwd: ROOT, maxBuffer: Infinity });
}

/** The text of each file in a folder of the release, by name. */
function readReleasedFolder(folder) {
  const names = git('ls-tree', '--name-only', `${RELEASE}:${folder}`).toString().trim().split('\n');
  return new Map(names.map((name) => [name, git('show', `${RELEASE}:${folder}/${name}`).toString()]));
}

/** Writes these files and folders of the release below `destination`, which must exist. */
function extractRelease(destination, paths) {
  execFileSync('tar', ['-x', '--no-same-owner', '-C', destination], { input: git('archive', RELEASE, ...paths) });
}

module.exports = { NO_RELEASE, RELEASE, extractRelease, hasRelease, readReleasedFolder };
