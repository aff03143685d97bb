const { spawnSync } = require('node:child_process');
const { join } = require('node:path');

const ROOT = join(__dirname, '..');

/**
 * Runs one step of the set-up in the project's root, and throws if it fails.
 * Standard input and output are left alone: they belong to the command that comes after the set-up.
 */
function runStep(command, ...args) {
  const { error, status, signal } = spawnSync(command, args, { cwd: ROOT, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    throw new Error(`"${[command, ...args].join(' ')}" failed: ${error?.message ?? signal ?? `exit status ${status}`}`);
  }
}

module.exports = { ROOT, runStep };
