import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough, pipeline, type Duplex } from 'node:stream';
import { text } from 'node:stream/consumers';
import { FILE_NS } from '../../../../examples/salut-like-cm/files/features';
import { httpFetch } from '../../../../examples/salut-like-cm/files/http-fetch';
import { MAX_HANDSHAKES } from '../../../../examples/salut-like-cm/files/limits';
import { decodeOobOffer } from '../../../../examples/salut-like-cm/files/oob-offer';
import { OobReceiver } from '../../../../examples/salut-like-cm/files/oob-receiver';
import { sendOob } from '../../../../examples/salut-like-cm/files/oob-sender';
import { secureCall } from '../../../../examples/salut-like-cm/files/secure-link';
import { encodeSiOffer } from '../../../../examples/salut-like-cm/files/si-offer';
import { SiReceiver } from '../../../../examples/salut-like-cm/files/si-receiver';
import { openKeys } from '../../../../examples/salut-like-cm/keys/open-keys';
import { fileErrorOf } from '../../../../examples/salut-like-cm/telepathy/files/file-error-of';
import { DataLinks } from '../../../../examples/salut-like-cm/tubes/stream/data-links';
import { Lifetime, onAbort } from '../../../../src';
import { callee, user } from '../xmpp/loopback';
import { callPort, contextOf, nextRequest, oobOffer, type Peer } from './peers';

let life: Lifetime;
let folder: string;
const stores: { settled(): Promise<unknown> }[] = [];
beforeEach(() => void ([life, folder] = [new Lifetime(), mkdtempSync(join(tmpdir(), 'keys-'))]));
afterEach(async () => {
  await Promise.all(stores.splice(0).map((store) => store.settled()));
  rmSync(folder, { recursive: true });
});

async function keyed(name: string, required = false) {
  const [peer, keys] = [await user(name), await openKeys(name, folder)];
  peer.board.security.start(keys, required, life.signal);
  stores.push(keys.known);
  return { ...peer, known: keys.known, key: keys.identity.fingerprint };
}

type Keyed = Awaited<ReturnType<typeof keyed>>;

/** Eve has a key of her own, and the same address as everyone. */
async function scene(adaRequires: boolean) {
  const [ada, bob, eve] = [await keyed('ada', adaRequires), await keyed('bob'), await keyed('eve')];
  bob.discover(ada).update({ 'tls-key': ada.key });
  const bobsService = ada.discover(bob);
  bobsService.update({ 'tls-key': bob.key });
  return { ada, bob, eve, bobsService };
}

/** The test's own clean-up must come before that of the switchboards, which look for timers that are left. */
const run = (name: string, body: (peers: Awaited<ReturnType<typeof scene>>) => Promise<void>, adaRequires = false) =>
  test(name, async () => body(await scene(adaRequires)).finally(() => life.abort()));

const outcomeOf = (work: Promise<unknown>) =>
  work.then(
    () => 'done',
    (error) => fileErrorOf(error).code,
  );

function send(from: Peer, key: string | undefined) {
  const [file, read] = [{ name: 'f', size: 5 }, async () => new PassThrough().end('hello')];
  return outcomeOf(
    sendOob(contextOf(from), { contact: 'bob', features: new Set(), key, file, read, signal: life.signal }),
  );
}

/** Completes a handshake with the caller's own key, says something, and gives all that comes back. */
async function intrude(caller: Peer, port: number, serversKey: string, request: string) {
  const socket = connect({ host: '127.0.0.1', port }).on('error', () => undefined);
  await once(socket, 'connect');
  const secure = await secureCall(caller.board.security, socket, serversKey, life.signal);
  let heard = '';
  secure.on('data', (bytes) => (heard += bytes)).write(request);
  await new Promise((closed) => secure.on('close', closed));
  return heard;
}

describe('a file', () => {
  run('waits for its contact through callers who stall, speak in the clear or have another key', async (peers) => {
    const { ada, bob, eve } = peers;
    const offered = nextRequest(bob, FILE_NS.oob);
    const outcome = send(ada, bob.key);
    const request = await offered;
    const offer = decodeOobOffer(request.payload, 'https');
    const { port, pathname } = offer.url;
    const get = `GET ${pathname} HTTP/1.1\r\n\r\n`;
    expect(await (await callPort(port, get)).ended).not.toContain('HTTP');
    expect(await intrude(eve, Number(port), ada.key, get)).toBe('');

    const stalled = [];
    for (let count = 0; count <= MAX_HANDSHAKES; count++) stalled.push(await callPort(port));
    await stalled[0].ended;
    expect(await text(await httpFetch(contextOf(bob), request, offer, life.signal))).toBe('hello');
    await Promise.all(stalled.map(({ ended }) => ended));
    request.reply();
    expect(await outcome).toBe('done');
  });

  run("is not fetched from a port that has another's key", async ({ ada, bob, eve }) => {
    eve.discover(bob).update({ 'tls-key': bob.key });
    const party = await new DataLinks(contextOf(bob)).locate({ contact: 'ada', key: ada.key });
    const heard = jest.fn();
    const called = (link: Duplex) => link.on('data', heard).on('end', () => link.destroy());
    const port = await new DataLinks(contextOf(eve)).listen(
      { ...party, contact: 'bob', key: bob.key },
      life.signal,
      called,
    );
    const offer = decodeOobOffer(oobOffer(`https://127.0.0.1:${port}/1/f`), 'https');
    expect(await outcomeOf(httpFetch(contextOf(bob), party, offer, life.signal))).toBe('EncryptionError');
    expect(heard).not.toHaveBeenCalled();
  });

  run('that is offered in the clear on an encrypted stream is not shown', async ({ ada, bob }) => {
    const show = jest.fn();
    for (const Receiver of [OobReceiver, SiReceiver]) new Receiver(contextOf(ada), show, life.signal);
    for (const offer of [
      oobOffer('http://127.0.0.1:9/1/f'),
      encodeSiOffer({ file: { name: 'f', size: 5 }, sid: '1' }),
    ]) {
      await expect(bob.board.iq.request('ada', 'set', offer)).rejects.toHaveProperty('condition');
    }
    expect(show).not.toHaveBeenCalled();
  });

  run('that was offered in the clear is not fetched once its sender has a key', async ({ bob }) => {
    const party = { contact: 'ada', localAddress: '127.0.0.1', remoteAddress: '127.0.0.1' };
    const offer = decodeOobOffer(oobOffer(`http://127.0.0.1:${bob.port}/1/f`));
    expect(await outcomeOf(httpFetch(contextOf(bob), party, offer, life.signal))).toBe('EncryptionNotAvailable');
  });

  run('is offered under no key but the one that its channel promised', async ({ ada, eve }) => {
    expect(await send(ada, eve.key)).toBe('EncryptionError');
  });

  run('is not offered to a verified contact whose key has changed', async ({ ada, bob, eve, bobsService }) => {
    ada.board.security.see('bob', bob.key);
    await ada.known.verify('bob', bob.key);
    bobsService.update({ 'tls-key': eve.key });
    expect(await send(ada, eve.key)).toBe('Cert.FingerprintMismatch');
  });

  run(
    'is not offered to a contact without a key, if encryption is required',
    async ({ ada, bobsService }) => {
      bobsService.update({ status: 'avail' });
      expect(await send(ada, undefined)).toBe('EncryptionNotAvailable');
    },
    true,
  );
});

describe("a tube's port", () => {
  async function echoingPort(ada: Keyed, bob: Keyed) {
    const [adas, bobs] = [new DataLinks(contextOf(ada)), new DataLinks(contextOf(bob))];
    const called = jest.fn((link: Duplex) => (onAbort(life.signal, () => link.destroy()), link.pipe(link)));
    const port = await adas.listen(await adas.locate({ contact: 'bob', key: bob.key }), life.signal, called);
    const party = await bobs.locate({ contact: 'ada', key: ada.key });
    return { port, called, dial: () => bobs.dial(party, port, life.signal) };
  }

  run('passes on only the caller who proves the key', async ({ ada, bob, eve }) => {
    const { port, called, dial } = await echoingPort(ada, bob);
    await callPort(String(port));
    await (
      await callPort(String(port), 'in the clear')
    ).ended;
    expect(await intrude(eve, port, ada.key, 'hi')).toBe('');
    expect(called).not.toHaveBeenCalled();
    expect(await text((await dial()).end('hi'))).toBe('hi');
    expect(called).toHaveBeenCalledTimes(1);
  });

  run('takes no connection that was meant for another port, or for a stream', async ({ ada, bob }) => {
    const { port, called } = await echoingPort(ada, bob);
    const detour = await callee(
      'detour',
      (socket) => void pipeline(socket, connect(port, '127.0.0.1'), socket, () => {}),
    );
    const links = new DataLinks(contextOf(bob));
    const party = await links.locate({ contact: 'ada', key: ada.key });
    expect(await outcomeOf(links.dial(party, detour.port, life.signal))).toBe('EncryptionError');

    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    const asStream = await bob.board.security.secure(socket, 'client', ada.key, life.signal);
    await new Promise((closed) => asStream.resume().on('close', closed));
    expect(called).not.toHaveBeenCalled();
  });

  run('loses its connections when the key that they proved is gone', async ({ ada, bob, bobsService }) => {
    const { called, dial } = await echoingPort(ada, bob);
    const link = await dial();
    link.write('hi');
    await once(link, 'data');
    bobsService.update({ status: 'avail' });
    const served = called.mock.calls[0][0];
    await Promise.all(
      [link, served].map((each) => new Promise((closed) => each.on('end', closed).on('close', closed))),
    );
    expect(served.destroyed).toBe(true);
  });

  run('stops taking a key that the contact no longer has', async ({ ada, bob, eve, bobsService }) => {
    const { port, called } = await echoingPort(ada, bob);
    bobsService.update({ 'tls-key': eve.key });
    for (const caller of [bob, eve]) expect(await intrude(caller, port, ada.key, 'hi')).toBe('');
    expect(called).not.toHaveBeenCalled();
  });
});
