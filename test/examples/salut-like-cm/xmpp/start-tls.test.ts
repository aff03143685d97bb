import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as tls from 'node:tls';
import { openKeys, type Keys } from '../../../../examples/salut-like-cm/keys/open-keys';
import { xml } from '../../../../examples/salut-like-cm/xmpp/element';
import { HANDSHAKE_TIMEOUT } from '../../../../examples/salut-like-cm/xmpp/secure-socket';
import { MAX_INCOMING } from '../../../../examples/salut-like-cm/xmpp/stream-budgets';
import { serviceOf } from '../contacts/scripted-dns-sd';
import { call, callee, header, user } from './loopback';

const TLS = 'xmlns="urn:ietf:params:xml:ns:xmpp-tls"';
const OFFER = `<stream:features><starttls ${TLS}><required/></starttls></stream:features>`;
const message = (text: string) => `<message><body>${text}</body></message>`;

const folder = mkdtempSync(join(tmpdir(), 'start-tls-'));
const opened: Keys[] = [];
afterAll(async () => {
  await Promise.all(opened.map(({ known }) => known.settled()));
  rmSync(folder, { recursive: true });
});

async function newKeys() {
  const keys = await openKeys('user', mkdtempSync(join(folder, 'home-')));
  opened.push(keys);
  return keys;
}

async function keyed(name: string, required = false) {
  const [plain, keys] = await Promise.all([user(name), newKeys()]);
  plain.board.security.start(keys, required, new AbortController().signal);
  const key = keys.identity.fingerprint;
  return { ...plain, ...keys, key, txt: { 'tls-key': key } };
}

async function pair() {
  const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
  return { ada, bob, bobsService: ada.discover(bob), adasService: bob.discover(ada) };
}

/** Reads up to `text`, and takes no more. */
function until(socket: Socket, text: string) {
  return new Promise<void>((resolve) => {
    let seen = '';
    const take = (bytes: Buffer) => {
      if (!(seen += bytes).includes(text)) return;
      socket.off('data', take);
      resolve();
    };
    socket.on('data', take);
  });
}

/** Calls as Ada, as far as `<proceed/>`. */
async function proceeding(port: number, after = '') {
  const caller = call(port, `${header('from="ada"')}<starttls ${TLS}/>${after}`);
  await until(caller.socket, '<proceed');
  return caller;
}

/** Stands in for Bob, and passes everything on to him. */
function relayTo(bob: { port: number }, edit: (text: string) => string) {
  return callee('bob', (near) => {
    const far = connect(bob.port, '127.0.0.1').on('error', () => near.destroy());
    const pass = (from: Socket, to: Socket) =>
      from.on('data', (bytes) => to.write(edit(bytes.toString('latin1')), 'latin1')).on('close', () => to.destroy());
    pass(near, far);
    pass(far, near);
  });
}

describe('between two who have keys', () => {
  test('each stanza comes with the key that its stream proved, which is then known', async () => {
    const { ada, bob } = await pair();
    await ada.say('bob', 'hello');
    expect(await bob.heard(1)).toEqual(['ada: hello']);
    expect(bob.received[0].key).toBe(ada.key);
    expect((await ada.board.route('bob')).key).toBe(bob.key);
    ada.board.iq.handle('test', ({ key }) => xml('key', { key }));
    const reply = await bob.board.iq.request('ada', 'get', xml('query', { xmlns: 'test' }));
    expect(reply.elements[0].attributes.key).toBe(bob.key);
    expect([ada.known.get('bob')?.key, bob.known.get('ada')?.key]).toEqual([bob.key, ada.key]);
  });

  test('a relay that only listens learns nothing', async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    let wire = '';
    ada.discover({ ...(await relayTo(bob, (text) => ((wire += text), text))), txt: bob.txt });
    bob.discover(ada);
    await ada.say('bob', 'a secret');
    expect(await bob.heard(1)).toEqual(['ada: a secret']);
    expect(wire).toContain('<proceed');
    expect(wire).not.toMatch(/a secret|<message/);
  });

  test('a relay that removes <starttls/> gets nothing in the clear', async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    let wire = '';
    const strip = (text: string) => ((wire += text), text.replace(/<starttls.*<\/starttls>/, ''));
    ada.discover({ ...(await relayTo(bob, strip)), txt: bob.txt });
    bob.discover(ada);
    await expect(ada.say('bob', 'a secret')).rejects.toMatchObject({ reason: 'insecure' });
    expect(wire).not.toContain('a secret');
  });

  test('a relay with a key of its own is refused by the caller', async () => {
    const [ada, bob, relay] = await Promise.all([keyed('ada'), keyed('bob'), keyed('bob')]);
    ada.discover({ ...relay, txt: bob.txt });
    relay.discover(ada);
    await expect(ada.say('bob', 'a secret')).rejects.toMatchObject({ reason: 'tampered' });
    expect(relay.received).toEqual([]);
    expect(ada.known.get('bob')).toBeUndefined();
  });

  test("a relay that announces Bob's key as its own cannot pass a stream on to him", async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    ada.discover({ ...(await relayTo(bob, (text) => text)), name: 'eve', txt: bob.txt });
    bob.discover(ada);
    await expect(ada.say('eve', 'for Eve')).rejects.toThrow('cannot reach eve');
    expect(bob.received).toEqual([]);
  });

  test("a relay that announces Ada's key as its own cannot pass her stream off as its own", async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    ada.discover({ ...(await relayTo(bob, (text) => text.replace('"ada"', '"eve"'))), txt: bob.txt });
    bob.discover({ ...ada, name: 'eve' });
    await expect(ada.say('bob', 'from Ada')).rejects.toThrow('cannot reach bob');
    expect(bob.received).toEqual([]);
  });

  test.each([
    ['another key', async () => (await newKeys()).identity],
    ['no certificate', async () => ({})],
    ['TLS 1.2', async (own: object) => ({ ...own, maxVersion: 'TLSv1.2' as const })],
  ])('a caller with %s is not heard', async (_, optionsOf) => {
    const { ada, bob } = await pair();
    const options = await optionsOf(ada.identity);
    const { socket } = await proceeding(bob.port);
    const secured = tls.connect({ ...options, socket, rejectUnauthorized: false }).on('error', () => undefined);
    secured.resume().write(header('from="ada"') + message('forged'));
    await new Promise((resolve) => secured.on('close', resolve));
    expect(bob.received).toEqual([]);
    expect(bob.dns.sought).toEqual(['ada']);
  });

  test('a caller who goes on in the clear is refused', async () => {
    const { bob } = await pair();
    expect(await call(bob.port, header('from="ada"') + message('forged')).ended).toContain('policy-violation');
    expect(bob.received).toEqual([]);
  });

  test.each([message('injected'), '<message><body>injected'])('%s after <starttls/> is dropped', async (injected) => {
    const { ada, bob } = await pair();
    const { socket } = await proceeding(bob.port, injected);
    const secured = tls.connect({ ...ada.identity, socket, rejectUnauthorized: false }).on('error', () => undefined);
    secured.resume().end(header('from="ada"') + message('real'));
    expect(await bob.heard(1)).toEqual(['ada: real']);
  });

  test('a stanza after <proceed/> is dropped', async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    const inject = (text: string) => text.replace(/<proceed[^>]*>/, `$&${message('injected')}`);
    ada.discover({ ...(await relayTo(bob, inject)), txt: bob.txt });
    bob.discover(ada);
    await ada.say('bob', 'hello');
    await bob.heard(1);
    await bob.say('ada', 'real');
    expect(await ada.heard(1)).toEqual(['bob: real']);
  });

  test('a caller who stalls is dropped, and one host has only so many handshakes', async () => {
    const { ada, bob } = await pair();
    const stalled = [];
    while (stalled.length < MAX_INCOMING.perHost) stalled.push(await proceeding(bob.port));
    expect(await call(bob.port, header('from="ada"')).ended).toContain('resource-constraint');

    const eve = await keyed('eve');
    bob.discover(eve, ['127.0.0.2']);
    await until(call(bob.port, header('from="eve"'), '127.0.0.2').socket, '<starttls');

    await bob.clock.advanceAsync(HANDSHAKE_TIMEOUT);
    await Promise.all(stalled.map(({ ended }) => ended));
    await ada.say('bob', 'hello');
    expect(await bob.heard(1)).toEqual(['ada: hello']);
  });

  test('a callee who stalls fails the send', async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    let helloCame: () => void;
    const hello = new Promise<void>((resolve) => (helloCame = resolve));
    const staller = await callee('bob', async (socket) => {
      socket.write(header() + OFFER);
      await until(socket, '<starttls');
      socket.once('data', helloCame).write(`<proceed ${TLS}/>`);
    });
    ada.discover({ ...staller, txt: bob.txt });
    const failure = ada.say('bob', 'hello').catch((error) => error);
    await hello;
    await ada.clock.advanceAsync(HANDSHAKE_TIMEOUT);
    expect(await failure).toMatchObject({ reason: 'unreachable' });
  });
});

describe('when what is announced changes', () => {
  test('a stream in the clear ends once a key is announced, with what it has not delivered', async () => {
    const [ada, bob] = await Promise.all([keyed('ada'), keyed('bob')]);
    const service = bob.discover({ ...ada, txt: { txtvers: '1' } });
    bob.board.pause('ada');
    const caller = call(bob.port, header('from="ada"') + message('early'));
    await once(caller.socket, 'data');
    service.update(ada.txt);
    bob.board.resume('ada');
    expect(await caller.ended).toContain('policy-violation');
    expect(bob.received).toEqual([]);
  });

  test('nothing is written to one who requires TLS, though we have not heard of their key', async () => {
    const { ada, bob, bobsService } = await pair();
    bobsService.update({ txtvers: '1' });
    await expect(ada.say('bob', 'hello')).rejects.toThrow('requires TLS');
    expect(bob.received).toEqual([]);
  });

  test('a known contact whose TXT record is missing is not taken to have no key', async () => {
    const { ada, bob, bobsService } = await pair();
    await ada.say('bob', 'hello');
    bobsService.withdraw();
    ada.discover({ ...bob, txt: {} });
    await expect(ada.say('bob', 'again')).rejects.toMatchObject({ reason: 'offline' });
  });

  test('a TXT record that is missing on a second link does not take back a key', async () => {
    const { ada, bob } = await pair();
    ada.dns.announce(serviceOf('bob', { interface: 'eth1' }), { port: bob.port });
    expect((await ada.board.route('bob')).key).toBe(bob.key);
  });

  test('a verified contact without their key is cut off both ways until they are forgotten', async () => {
    const { ada, bob, adasService } = await pair();
    await bob.known.verify('ada', ada.key);
    adasService.update({ txtvers: '1' });
    await expect(bob.say('ada', 'hello')).rejects.toMatchObject({ reason: 'untrusted' });
    expect(await call(bob.port, header('from="ada"') + message('no')).ended).toContain('policy-violation');
    await bob.known.forget('ada');
    call(bob.port, header('from="ada"') + message('yes'));
    expect(await bob.heard(1)).toEqual(['ada: yes']);
  });
});

test('one who has no key is spoken to in the clear, unless encryption is required', async () => {
  const [ada, strict, old] = await Promise.all([keyed('ada'), keyed('strict', true), user('old')]);
  for (const each of [ada, strict]) {
    each.discover(old);
    old.discover(each);
  }
  await Promise.all([ada.say('old', 'hello'), old.say('ada', 'hi')]);
  expect([await old.heard(1), await ada.heard(1)]).toEqual([['ada: hello'], ['old: hi']]);
  await expect(strict.say('old', 'hello')).rejects.toMatchObject({ reason: 'insecure' });
  await expect(old.say('strict', 'hi')).rejects.toMatchObject({ reason: 'unreachable' });
  expect(strict.received).toEqual([]);
});
