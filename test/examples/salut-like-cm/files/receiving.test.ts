import { once } from 'node:events';
import type { Socket } from 'node:net';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import fc from 'fast-check';
import { FILE_NS } from '../../../../examples/salut-like-cm/files/features';
import { MAX_HEADER_BYTES, MAX_STREAMHOSTS, STEP_TIMEOUT } from '../../../../examples/salut-like-cm/files/limits';
import { decodeOobOffer } from '../../../../examples/salut-like-cm/files/oob-offer';
import { OobReceiver } from '../../../../examples/salut-like-cm/files/oob-receiver';
import { PeerAddresses } from '../../../../examples/salut-like-cm/files/peer-addresses';
import { encodeSiOffer } from '../../../../examples/salut-like-cm/files/si-offer';
import { SiReceiver } from '../../../../examples/salut-like-cm/files/si-receiver';
import { answerSocks5 } from '../../../../examples/salut-like-cm/files/socks5';
import type { ShowOffer } from '../../../../examples/salut-like-cm/files/transfer';
import { xml, type Element } from '../../../../examples/salut-like-cm/xmpp/element';
import { Lifetime } from '../../../../src';
import { acquaintances, callee } from '../xmpp/loopback';
import { contextOf, oobOffer } from './peers';

let transfer: Lifetime;
beforeEach(() => void (transfer = new Lifetime()));
afterEach(() => transfer.abort());

/** Ada accepts whatever Bob offers. `outcome` is the file, or why there is none. */
async function receiver() {
  const { ada, bob } = await acquaintances();
  const { signal } = transfer;
  const failures: string[] = [];
  const outcome = new Promise<string>((resolve) => {
    const show: ShowOffer = (_, offer) => {
      const own = new Lifetime(signal);
      void offer
        .accept((bytes) => text(bytes).then(resolve), own.signal)
        .catch(({ reason, message }) => (failures.push(reason), resolve(message)))
        .finally(() => own.abort());
      return { signal: own.signal, withdraw: jest.fn() };
    };
    for (const Receiver of [OobReceiver, SiReceiver]) new Receiver(contextOf(ada), show, signal);
  });
  const ask = (payload: Element) =>
    bob.board.iq.request('ada', 'set', payload, { timeout: Infinity }).then(
      () => 'result',
      ({ condition }) => condition,
    );
  return { ada, outcome, failures, ask };
}

describe('over HTTP', () => {
  const OK = 'HTTP/1.1 200 OK\r\n';
  const CHUNKS = 'Transfer-Encoding: chunked\r\n\r\n2\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n';
  const padded = (size: number) => `${`${OK}X: `.padEnd(size - 4, 'x')}\r\n\r\nhello`;

  async function fetch(response: string, attributes?: Record<string, string>, host = '127.0.0.1') {
    const { outcome, ask } = await receiver();
    const { port } = await callee('bob', (socket) => socket.once('data', () => socket.end(response)));
    return Promise.all([outcome, ask(oobOffer(`\nhttp://${host}:${port}/1/f`, attributes))]);
  }

  test.each([
    ['a length', `${OK}Content-Length: 5\r\n\r\nhello`],
    ["Salut's length and chunks", `${OK}Content-Length: 5\r\n${CHUNKS}`],
    ['chunks and a length', OK + CHUNKS.replace('\r\n', '\r\nContent-Length: 5\r\n')],
    ['the longest head', padded(MAX_HEADER_BYTES)],
  ])('a response with %s is taken', async (_, response) => {
    expect(await fetch(response)).toEqual(['hello', 'result']);
  });

  test('a file of unknown size is taken only if its end can be told', async () => {
    expect(await fetch(OK + CHUNKS, {})).toEqual(['hello', 'result']);
    expect(await fetch(`${OK}Content-Length: 6\r\n\r\nhello`, {})).toEqual(['aborted', 'item-not-found']);
    expect(await fetch(`${OK}\r\nhello`, {})).toEqual([expect.stringMatching('whole file'), 'item-not-found']);
  });

  test("a .local name stands for the stream's address", async () => {
    expect(await fetch(`${OK}\r\nhello`, undefined, 'mac.local')).toEqual(['hello', 'result']);
  });

  test.each([
    ['status 302', 'HTTP/1.1 302 Found\r\nLocation: /2/f\r\n\r\n'],
    ['not of the size', `${OK}Content-Length: 4\r\n\r\nhell`],
    ['encoding', `${OK}Content-Encoding: gzip\r\n\r\nhello`],
    ['too long', padded(MAX_HEADER_BYTES + 1)],
    ['Parse Error', 'hello\r\n\r\n'],
    ['hung up', OK],
  ])('a response fails with "%s"', async (why, response) => {
    expect(await fetch(response)).toEqual([expect.stringMatching(why), 'item-not-found']);
  });

  test.each([
    [STEP_TIMEOUT - 1, 'hello'],
    [STEP_TIMEOUT, 'no HTTP response in time'],
  ])('a response after %d ms: %s', async (delay, expected) => {
    const { ada, outcome, ask } = await receiver();
    const answer = async (socket: Socket) => {
      await once(socket, 'data');
      await ada.clock.advanceAsync(delay);
      socket.end(`${OK}\r\nhello`);
    };
    const { port } = await callee('bob', (socket) => void answer(socket));
    await ask(oobOffer(`http://127.0.0.1:${port}/f`));
    expect(await outcome).toBe(expected);
  });

  test("offers that are not of one file at the sender's address are refused", async () => {
    const { ask } = await receiver();
    const called = jest.fn();
    const { port } = await callee('bob', called);
    expect(await ask(oobOffer(`http://127.0.0.2:${port}/f`))).toBe('not-acceptable');
    expect(await ask(oobOffer(`http://localhost:${port}/f`))).toBe('not-acceptable');
    expect(await ask(oobOffer(`http://127.0.0.1:${port}/f`, { type: 'directory' }))).toBe('not-acceptable');
    expect(await ask(oobOffer(`http://127.0.0.1:${port}/f`, { size: '-1' }))).toBe('bad-request');
    expect(await ask(oobOffer(`ftp://127.0.0.1:${port}/f`))).toBe('bad-request');
    expect(called).not.toHaveBeenCalled();
  });

  test.each([
    ['a%20b%C3%A9', 'a bé'],
    ['100%', '100%'],
    ['%FF', '\uFFFD'],
    ['..%2F..%2Fx%00%1B%E2%80%AE', '.._.._x___'],
    ['', 'file'],
  ])('the name %j is %j, and with no size Salut means zero', (segment, name) => {
    const { file } = decodeOobOffer(oobOffer(`http://bob.local/1/${segment}`, { type: 'file' }));
    expect(file).toMatchObject({ name, size: 0 });
  });
});

describe('over SOCKS5', () => {
  async function accepted() {
    const ada = await receiver();
    await ada.ask(encodeSiOffer({ sid: '0', file: { name: 'f', size: 5 } }));
    const direct = (hosts: string[], port: number, sid = '0') => {
      const streamhosts = hosts.map((host) => xml('streamhost', { jid: sid, host, port: String(port) }));
      return ada.ask(xml('query', { xmlns: FILE_NS.bytestreams, sid }, ...streamhosts));
    };
    return { ...ada, direct };
  }

  /** As libpurple does, it replies with an IP address for a name, and the file straight after. */
  const serve = (socket: Socket) =>
    socket.once('data', () => {
      socket.write('\x05\0');
      socket.once('data', () => socket.end('\x05\0\0\x03\x09127.0.0.1\0\0hello'));
    });

  test("only an accepted stream is followed, and only to the sender's addresses", async () => {
    const { direct, outcome } = await accepted();
    const called = jest.fn(serve);
    const { port } = await callee('bob', called);
    expect(await direct(['127.0.0.1'], port, '1')).toBe('not-acceptable');
    expect(await direct(['127.0.0.2', 'localhost'], port)).toBe('item-not-found');
    expect(await outcome).toMatch('an address of their own');
    expect(called).not.toHaveBeenCalled();
  });

  test('for an address that the sender merely announces, that of the stream is called', async () => {
    const { ada, direct } = await accepted();
    ada.dns.lookups.at(-1)!.answer(['127.0.0.1', '10.0.0.3']);
    expect(await direct(['10.0.0.3'], (await callee('bob', serve)).port)).toBe('result');
  });

  test.each([
    [MAX_STREAMHOSTS - 1, 'result'],
    [MAX_STREAMHOSTS, 'item-not-found'],
  ])('after %d addresses that time out: %s', async (silent, expected) => {
    const { ada, direct } = await accepted();
    let calls = 0;
    const { port } = await callee('bob', (socket) => {
      if (calls++ < silent) ada.clock.advance(STEP_TIMEOUT);
      else serve(socket);
    });
    expect(await direct(Array(silent + 1).fill('127.0.0.1'), port)).toBe(expected);
  });

  test.each([
    [STEP_TIMEOUT - 1, 'hello'],
    [STEP_TIMEOUT, 'no address from the sender in time'],
  ])('an address after %d ms: %s', async (delay, expected) => {
    const { ada, direct, outcome } = await accepted();
    await ada.clock.advanceAsync(delay);
    await direct(['127.0.0.1'], (await callee('bob', serve)).port);
    expect(await outcome).toBe(expected);
  });

  test('an accepted offer that the sender no longer answers was stopped by them', async () => {
    const { ada, failures, outcome } = await accepted();
    await ada.clock.advanceAsync(STEP_TIMEOUT);
    await outcome;
    expect(failures).toEqual(['stopped']);
  });

  test('a handshake of any bytes ends in a refusal', async () => {
    const bytes = fc.array(fc.constantFrom(0, 1, 3, 4, 5, 255), { maxLength: 30, size: 'max' });
    const refused = async (start: number[], rest: number[]) => {
      const socket = new PassThrough().end(Buffer.from([...start, ...rest]));
      socket.write = () => true;
      socket.end = () => socket;
      await expect(answerSocks5(socket, 'secret', () => true)).rejects.toMatchObject({ name: 'TransferError' });
    };
    await fc.assert(fc.asyncProperty(fc.constantFrom<number[]>([], [5, 1, 0, 5]), bytes, refused), { seed: 1 });
  });
});

test("a contact's addresses keep our zone, and never take in an announced loopback", async () => {
  const { ada } = await acquaintances();
  ada.discover({ name: 'cy', port: 1 }, ['127.0.0.1', '::1', 'fe80::2%lan0']);
  const theirs = new PeerAddresses(contextOf(ada).contacts, 'cy', '192.0.2.1');
  const found = ['192.0.2.1', 'FE80::2%en1', '127.0.0.1', '::1'].map((host) => theirs.find(host));
  expect(found).toEqual(['192.0.2.1', 'fe80::2%lan0', undefined, undefined]);
  expect(theirs.includes('fe80::2%lan1')).toBe(false);
});
