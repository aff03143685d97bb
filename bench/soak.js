/** Works the built daemon hard, and checks that it ends holding no more than it began with. See docs/limits.md. */
require('tsx/cjs');
const assert = require('node:assert/strict');
const { fork } = require('node:child_process');
const { once } = require('node:events');
const { join } = require('node:path');
const { ContactManager } = require('../examples/salut-like-cm/contacts/contact-manager');
const { PRESENCE_SERVICE, txtFromProfile } = require('../examples/salut-like-cm/contacts/profile');
const { openDnsSd } = require('../examples/salut-like-cm/dns-sd/open-dns-sd');
const { encodeChat } = require('../examples/salut-like-cm/xmpp/chat-message');
const { Switchboard } = require('../examples/salut-like-cm/xmpp/switchboard');
const { Bus, Lifetime } = require('../src');
const { PrivateBus } = require('../src/bus/private-bus');
const requireIsolation = require('../scripts/require-isolation');
const { managerStarted, SoakSession } = require('./soak-session');

const WORK = { contacts: 500, messages: 100_000, reconnects: 100 };
/** Loads all that the work uses and grows tables and buffers to size, which is memory that is kept but not leaked. */
const WARM_UP = { contacts: 500, messages: 10_000, reconnects: 3 };
/** For V8's bookkeeping and the contacts' handles. It comes to 3 bytes a message, or 524 a contact. */
const HEAP_SLACK = 256 * 1024;
const MESSAGES_AT_ONCE = 1000;

const range = (length) => Array.from({ length }, (_, index) => index);

function startDaemon(address) {
  const daemon = fork(join(__dirname, '../dist/examples/salut-like-cm/main.js'), ['--persist'], {
    execArgv: ['--require', join(__dirname, 'soak-probe.js')],
    env: { ...process.env, DBUS_SESSION_BUS_ADDRESS: address },
  });
  daemon.on('exit', (status, signal) => assert(daemon.killed, `The daemon ended with ${status ?? signal}`));
  return daemon;
}

async function measure(daemon) {
  daemon.send('measure');
  const [figures] = await once(daemon, 'message');
  return figures;
}

function announce(dnsSd, name, port, signal) {
  const txt = txtFromProfile({ status: 'avail', nickname: `The ${name}` }, port);
  return dnsSd.publish({ type: PRESENCE_SERVICE, name: () => name, port, txt }, signal);
}

/** Someone who stays on the LAN throughout, and talks. */
async function startTalker(signal) {
  const dnsSd = openDnsSd();
  const contacts = new ContactManager(dnsSd, signal);
  const switchboard = new Switchboard({ contacts, message: () => undefined });
  const { name } = await announce(dnsSd, 'talker@lan', await switchboard.listen(), signal);
  contacts.start(name);

  const seen = (id) =>
    new Promise((resolve) => {
      const wait = new Lifetime(signal);
      const check = () => {
        if (!contacts.get(id)?.online) return;
        wait.abort();
        resolve();
      };
      contacts.watch({ appeared: check }, wait.signal);
      check();
    });
  const say = (id, text) => switchboard.send(id, encodeChat({ message: { kind: 'normal', text } }));
  return { name, seen, say, close: () => switchboard.close().then(() => dnsSd.close()) };
}

/** A crowd of new names, all there at once and then all gone. */
async function comeAndGo(session, count) {
  const dnsSd = openDnsSd();
  const batch = crypto.randomUUID().slice(0, 8);
  const names = range(count).map((index) => `guest-${index}@${batch}`);
  await Promise.all(names.map((name) => announce(dnsSd, name, 1, new Lifetime().signal)));
  await session.until('every contact', () => names.every((name) => session.roster.has(name)));
  await dnsSd.close();
  await session.until('every goodbye', () => !names.some((name) => session.roster.has(name)));
}

async function converse(session, talker, count) {
  await talker.seen(session.id);
  const close = await session.read(talker.name);
  const texts = range(count).map((index) => `message number ${index}`);
  for (let sent = 0; sent < count; sent += MESSAGES_AT_ONCE) {
    const batch = texts.slice(sent, sent + MESSAGES_AT_ONCE);
    await Promise.all(batch.map((text) => talker.say(session.id, text)));
    await session.until('the acknowledgements', () => session.acknowledged === sent + batch.length);
  }
  assert.deepEqual(session.texts.splice(0), texts);
  session.acknowledged = 0;
  await close();
}

async function main() {
  requireIsolation();
  const lifetime = new Lifetime();
  const privateBus = await PrivateBus.start();
  const bus = await Bus.connect(privateBus.address);
  const started = managerStarted(bus);
  const daemon = startDaemon(privateBus.address);
  await started;
  const talker = await startTalker(lifetime.signal);

  const connect = async () => {
    const session = await SoakSession.connect(bus);
    await session.until('the talker', () => session.roster.has(talker.name));
    await converse(session, talker, 1);
    return session;
  };
  let session = await connect();

  /** Every reading is of a connected daemon with one contact and one stream, so a connection's leaks count too. */
  const work = async ({ contacts, messages, reconnects }, note = async () => undefined) => {
    await converse(session, talker, messages);
    await note(`${messages} messages`);
    await comeAndGo(session, contacts);
    await note(`${contacts} contacts`);
    for (let count = 0; count < reconnects; count++) {
      await session.disconnect();
      session = await connect();
    }
    await note(`${reconnects} reconnects`);
  };

  console.log('Warming up');
  await work(WARM_UP);
  console.log('Soaking');
  // The probe needs warming up too.
  await measure(daemon);
  const readings = { start: await measure(daemon) };
  await work(WORK, async (phase) => (readings[`after ${phase}`] = await measure(daemon)));
  console.table(readings);

  await session.disconnect();
  await talker.close();
  lifetime.abort();
  daemon.kill();
  await once(daemon, 'exit');
  await bus.close();
  await privateBus.stop();

  for (const [when, { heap, descriptors }] of Object.entries(readings)) {
    const growth = heap - readings.start.heap;
    assert(growth <= HEAP_SLACK, `The heap had grown by ${growth} bytes ${when}`);
    assert(descriptors <= readings.start.descriptors, `Descriptors were left open ${when}`);
  }
  console.log('Nothing leaked.');
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
