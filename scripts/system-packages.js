const { spawnSync } = require('node:child_process');
const { existsSync } = require('node:fs');
const { runStep } = require('./run-step');

const program = (name) => `command -v ${name}`;
const python = (code) => `/usr/bin/python3 -c '${code}'`;
const installed = (path) => `test -e /usr/share/${path}`;
const busService = (name) => installed(`dbus-1/services/org.freedesktop.Telepathy.${name}.service`);

/** All that `npm test` needs, by Debian's name, each with a shell command that finds it on any distribution. */
const TEST_PACKAGES = {
  'dbus-daemon': program('dbus-daemon'),
  'dbus-bin': program('dbus-send'),
  iproute2: program('ip'),
  nftables: program('nft'),
  'avahi-daemon': program('avahi-daemon'),
  'avahi-utils': program('avahi-browse'),
  'libglib2.0-bin': program('gdbus'),
  'python3-dbus': python('import dbus'),
  'python3-gi': python('import gi'),
  'gir1.2-telepathyglib-0.12': python('import gi; gi.require_version("TelepathyGLib", "0.12")'),
  'telepathy-haze': busService('ConnectionManager.haze'),
  'telepathy-idle': busService('ConnectionManager.idle'),
  finch: program('finch'),
  tmux: program('tmux'),
  ngircd: program('ngircd'),
  'telepathy-mission-control-5': busService('MissionControl5'),
  inspircd: program('inspircd'),
  'atheme-services': program('atheme-services'),
  znc: program('znc'),
  openssl: program('openssl'),
};

/** What `npm run test:desktops` needs besides. */
const DESKTOP_PACKAGES = {
  xvfb: program('Xvfb'),
  'fonts-dejavu-core': 'fc-list | grep -q DejaVuSans',
  'sugar-session': program('sugar'),
  'sugar-icon-theme': installed('icons/sugar'),
  'sugar-chat-activity': installed('sugar/activities/Chat.activity'),
  'sugar-calculate-activity': installed('sugar/activities/Calculate.activity'),
  // Sugar only recommends these two, but has no Journal without the one and no key without the other.
  'python3-carquinyol': program('datastore-service'),
  'openssh-client': program('ssh-keygen'),
  polari: program('polari'),
  // Polari keeps passwords there, and cannot answer a prompt without it.
  'gnome-keyring': program('gnome-keyring-daemon'),
};

const SYSTEM_PACKAGES = { ...TEST_PACKAGES, ...DESKTOP_PACKAGES };

/** Debian starts a daemon as it installs it. These would then announce the machine on its LAN, or serve it. */
const UNWANTED_UNITS = {
  'avahi-daemon': ['avahi-daemon.service', 'avahi-daemon.socket'],
  ngircd: ['ngircd.service'],
  inspircd: ['inspircd.service'],
  'atheme-services': ['atheme-services.service'],
};

function succeeds(command) {
  const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin` };
  return spawnSync('/bin/sh', ['-c', command], { env, stdio: 'ignore' }).status === 0;
}

function missingPackages(names) {
  return names.filter((name) => {
    if (!Object.hasOwn(SYSTEM_PACKAGES, name)) throw new Error(`Add ${name} to the table in ${__filename}`);
    return !succeeds(SYSTEM_PACKAGES[name]);
  });
}

/** The commands that install these packages, for root to run in order. */
function installCommands(names) {
  const units = names.flatMap((name) => UNWANTED_UNITS[name] ?? []);
  // What "systemctl mask" does, but it also holds where systemd is not running yet.
  const masks = units.map((unit) => ['ln', '-sf', '/dev/null', `/etc/systemd/system/${unit}`]);
  const apt = ['env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-q', '-o', 'DPkg::Lock::Timeout=120'];
  return [
    [...apt, 'update'],
    ...(units.length > 0 ? [['mkdir', '-p', '/etc/systemd/system'], ...masks] : []),
    [...apt, 'install', '--yes', '--no-install-recommends', '--no-remove', ...names],
  ];
}

/** Says what it will install, then installs it. Throws where it cannot. */
function installPackages(names) {
  if (!existsSync('/etc/debian_version')) throw new Error('Only Debian and its relatives are set up automatically.');
  const sudo = process.getuid() === 0 ? [] : ['sudo'];
  console.error(`Installing Debian packages${sudo.length > 0 ? ' with sudo' : ''}: ${names.join(' ')}`);
  for (const name of names.filter((each) => each in UNWANTED_UNITS)) {
    const units = UNWANTED_UNITS[name].join(' ');
    console.error(`The system's ${name} stays off, and apt may complain that it is masked.`);
    console.error(`To use it: sudo systemctl unmask ${units}`);
  }
  for (const command of installCommands(names)) runStep(...sudo, ...command);
}

module.exports = { SYSTEM_PACKAGES, TEST_PACKAGES, installCommands, installPackages, missingPackages };
