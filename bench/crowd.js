// Announces as many link-local contacts as it is told to, all at once, when a line arrives on its input.
require('tsx/cjs');
const { PRESENCE_SERVICE, txtFromProfile } = require('../examples/salut-like-cm/contacts/profile');
const { openDnsSd } = require('../examples/salut-like-cm/dns-sd/open-dns-sd');
const { Lifetime } = require('../src');

const dnsSd = openDnsSd();
const { signal } = new Lifetime();
process.stdin.once('data', () => {
  for (let index = 0; index < Number(process.argv[2]); index++) {
    const txt = txtFromProfile({ status: 'avail', nickname: `Guest ${index}` }, 5298);
    dnsSd.publish({ type: PRESENCE_SERVICE, name: () => `crowd@${index}`, port: 5298, txt }, signal);
  }
});
console.log('ready');
