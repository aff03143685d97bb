const { execFileSync } = require('node:child_process');

/** Devices that only pass packets to others of their namespace. The kernel puts idle tunnels in every new one. */
const INNER_KINDS = new Set('veth bridge dummy sit ipip gre gretap erspan vti vti6 ip6tnl ip6gre'.split(' '));

/** The names of the links, as `ip -json -details link` lists them, by which a packet might leave the namespace. */
function waysOut(links) {
  const staysInside = (link) =>
    link.link_type === 'loopback' || (INNER_KINDS.has(link.linkinfo?.info_kind) && !('link_netnsid' in link));
  return links.filter((link) => !staysInside(link)).map((link) => link.ifname);
}

function refuse(reason) {
  const error = new Error(`The tests announce on every network that they see, and ${reason}.
Run "npm test" or "npm test -- FILE", which make a network of their own.`);
  error.stack = error.message;
  throw error;
}

/** Jest's global set-up: refuses a network with a way out, and hides the user's buses from every test. */
function requireIsolation() {
  const { env } = process;
  env.PATH += ':/usr/sbin:/sbin';

  let links;
  try {
    links = JSON.parse(execFileSync('ip', ['-json', '-details', 'link'], { encoding: 'utf8' }));
  } catch (error) {
    refuse(`this one cannot be inspected (${error.message})`);
  }
  const exits = waysOut(links);
  if (exits.length > 0) refuse(`this one has a way out (${exits.join(', ')})`);

  // Without an address, D-Bus libraries look for a session bus in the runtime folder and on the display.
  for (const name of Object.keys(env)) if (/^(DBUS_|XDG_|(WAYLAND_)?DISPLAY$)/.test(name)) delete env[name];
  env.DBUS_SYSTEM_BUS_ADDRESS = 'unix:path=/nonexistent';
}

module.exports = Object.assign(requireIsolation, { waysOut });
