// Announces a link-local contact for each of its arguments, and says goodbye for all of them when its input ends.
require('tsx/cjs');
const { PRESENCE_SERVICE, txtFromProfile } = require('../../examples/salut-like-cm/contacts/profile');
const { openDnsSd } = require('../../examples/salut-like-cm/dns-sd/open-dns-sd');
const { Lifetime } = require('../../src');

const PORT = 1;

const dnsSd = openDnsSd();
const { signal } = new Lifetime();
for (const name of process.argv.slice(2)) {
  const txt = txtFromProfile({ status: 'avail', nickname: `The ${name}` }, PORT);
  dnsSd.publish({ type: PRESENCE_SERVICE, name: () => name, port: PORT, txt }, signal);
}
process.stdin.resume().on('end', () => dnsSd.close());
