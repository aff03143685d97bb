// Readies a clone for `npm run build`, `npm start` or the tests. Says nothing when there is nothing to do.
const { build } = require('./build');
const { installNpmPackages } = require('./npm-packages');
const { SYSTEM_PACKAGES, TEST_PACKAGES, installPackages, missingPackages } = require('./system-packages');

const LAB = ['dbus-daemon', 'iproute2'];
const FOR_TESTS = Object.keys(TEST_PACKAGES);
const EVERYTHING = Object.keys(SYSTEM_PACKAGES);

/** The system packages that each goal installs, and those that it cannot go on without. */
const GOALS = {
  build: { wanted: [], required: [] },
  start: { wanted: ['dbus-daemon'], required: process.env.DBUS_SESSION_BUS_ADDRESS ? [] : ['dbus-daemon'] },
  test: { wanted: FOR_TESTS, required: process.env.CI ? FOR_TESTS : LAB },
  desktops: { wanted: EVERYTHING, required: process.env.CI ? EVERYTHING : LAB },
};

function provideSystemPackages({ wanted, required }) {
  let missing = missingPackages(wanted);
  if (missing.length > 0 && !process.env.TELEPATHY_TS_NO_APT) {
    try {
      installPackages(missing);
    } catch (error) {
      console.error(error.message);
    }
    missing = missingPackages(missing);
  }
  if (missing.length === 0) return;
  const report = `These system packages are missing (by their Debian names): ${missing.join(' ')}`;
  if (missing.some((name) => required.includes(name))) throw new Error(report);
  console.error(`${report}\nGoing on without them.`);
}

try {
  const goal = GOALS[process.argv[2]];
  if (!goal) throw new Error(`usage: node scripts/set-up.js ${Object.keys(GOALS).join('|')}`);
  if (parseInt(process.versions.node) < 20) throw new Error(`This needs Node 20 or later, not ${process.version}.`);
  provideSystemPackages(goal);
  installNpmPackages();
  build();
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
