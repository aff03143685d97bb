import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { chooseSender } from '../../../../examples/salut-like-cm/files/choose-sender';
import { FILE_FEATURES, FILE_NS } from '../../../../examples/salut-like-cm/files/features';
import * as limits from '../../../../examples/salut-like-cm/files/limits';
import { sendOob } from '../../../../examples/salut-like-cm/files/oob-sender';
import { encodeSiAcceptance } from '../../../../examples/salut-like-cm/files/si-offer';
import { sendSi } from '../../../../examples/salut-like-cm/files/si-sender';
import { destinationOf } from '../../../../examples/salut-like-cm/files/socks5';
import type { Sender } from '../../../../examples/salut-like-cm/files/transfer';
import { Lifetime } from '../../../../src';
import { acquaintances } from '../xmpp/loopback';
import { callPort, contextOf, nextRequest } from './peers';

let transfer: Lifetime;
beforeEach(() => void (transfer = new Lifetime()));
afterEach(() => transfer.abort());

async function offer(send: Sender, namespace: string) {
  const { ada, bob } = await acquaintances();
  const offered = nextRequest(bob, namespace);
  const source = new PassThrough().end('hello');
  const file = { name: 'a b#é.txt', size: 5 };
  const upload = { contact: 'bob', features: new Set([]), file, read: async () => source, signal: transfer.signal };
  const outcome = send(contextOf(ada), upload).then(
    () => 'sent',
    ({ message }) => message,
  );
  return { ada, bob, outcome, request: await offered };
}

test('the method follows the features and the file', () => {
  const [all, purple] = [new Set(FILE_FEATURES), new Set([FILE_NS.siFiles, FILE_NS.bytestreams])];
  expect(chooseSender(all, { name: 'f', serviceName: 'a.b' })).toBe(sendOob);
  expect(chooseSender(purple, { name: 'f', metadata: {} })).toBe(sendSi);
  expect(() => chooseSender(purple, { name: 'f', serviceName: 'a.b' })).toThrow('with metadata');
  expect(() => chooseSender(all, { name: 'f', metadata: { FORM_TYPE: [] } })).toThrow('cannot be a metadata key');
  expect(() => chooseSender(new Set(), { name: 'f' })).toThrow('does not take files');
});

describe('over HTTP', () => {
  async function served() {
    const offered = await offer(sendOob, FILE_NS.oob);
    const { port, pathname } = new URL(offered.request.payload.child('url')!.text);
    const head = (headers = '') => `GET ${pathname} HTTP/1.1\r\n${headers}\r\n`;
    const ask = async (text = head(), from?: string) => (await callPort(port, text, from)).ended;
    return { ...offered, port, pathname, head, ask };
  }

  test('the file is served at its URL alone, to its contact alone, and once', async () => {
    const { pathname, head, ask, request, outcome } = await served();
    expect(pathname).toMatch(/^\/[\da-f-]{36}\/a%20b%23%C3%A9\.txt$/);
    expect(await ask(head(), '127.0.0.2').catch(() => '')).toBe('');
    expect(await ask('GET /a%20b%23%C3%A9.txt HTTP/1.1\r\n\r\n')).toMatch('HTTP/1.1 404');
    expect(await ask(head().replace('GET', 'HEAD'))).toMatch('HTTP/1.1 501');
    expect(await ask()).toMatch(/^HTTP\/1.1 200.*Content-Length: 5\r\n.*\r\nhello$/s);
    await expect(ask()).rejects.toMatchObject({ code: 'ECONNREFUSED' });
    request.reply();
    expect(await outcome).toBe('sent');
  });

  test('iChat gets AppleSingle', async () => {
    const { head, ask } = await served();
    const prefix = Buffer.from(`0005160000020000${'00'.repeat(16)}0001000000010000002600000005`, 'hex');
    const response = await ask(head('Accept-Encoding: AppleSingle\r\n'));
    expect(response).toMatch(/Content-Length: 5\r\nContent-encoding: AppleSingle\r\n/);
    expect(response.split('\r\n\r\n')[1]).toBe(`26\r\n${prefix.toString('latin1')}\r\n5\r\nhello\r\n0`);
  });

  test('a confirmation without a fetch does not count', async () => {
    const { request, outcome } = await served();
    request.reply();
    expect(await outcome).toBe('bob did not fetch the file');
  });

  test('headers are limited', async () => {
    const { head, ask } = await served();
    expect(await ask(head(`X: ${'x'.repeat(limits.MAX_HEADER_BYTES)}\r\n`))).toMatch('HTTP/1.1 431');
    expect(await ask(head(`X: ${'x'.repeat(limits.MAX_HEADER_BYTES - 100)}\r\n`))).toMatch(/hello$/);
  });

  test('silent callers are limited in number and time, and the offer outlasts them', async () => {
    const { ada, port, ask } = await served();
    const [idle, callers] = [ada.clock.pending, []] as [number, Awaited<ReturnType<typeof callPort>>[]];
    while (callers.length < limits.MAX_CALLERS) callers.push(await callPort(port));
    await ada.timers(idle + limits.MAX_CALLERS);
    expect(await ask().catch(() => '')).toBe('');
    ada.clock.advance(limits.STEP_TIMEOUT - 1);
    expect(ada.clock.pending).toBe(idle + limits.MAX_CALLERS);
    ada.clock.advance(1);
    await Promise.all(callers.map(({ ended }) => ended));
    expect(await ask()).toMatch(/hello$/);
  });

  test.each([
    [limits.CONFIRM_TIMEOUT - 1, 'sent'],
    [limits.CONFIRM_TIMEOUT, 'no confirmation in time'],
  ])('a confirmation after %d ms: %s', async (delay, expected) => {
    const { ada, ask, request, outcome } = await served();
    await ask();
    await ada.clock.advanceAsync(delay);
    request.reply();
    expect(await outcome).toBe(expected);
  });

  test('cancelling closes the port and its connections', async () => {
    const { ada, port, ask } = await served();
    const idle = ada.clock.pending;
    const { ended } = await callPort(port, 'GET');
    await ada.timers(idle + 1);
    transfer.abort();
    expect(await ended).toBe('');
    await expect(ask()).rejects.toMatchObject({ code: 'ECONNREFUSED' });
  });
});

describe('over SOCKS5', () => {
  async function accepted() {
    const offered = await offer(sendSi, FILE_NS.si);
    const directed = nextRequest(offered.bob, FILE_NS.bytestreams);
    offered.request.reply(encodeSiAcceptance());
    const directions = await directed;
    const { port } = directions.payload.child('streamhost')!.attributes;
    const destination = destinationOf(offered.request.payload.attributes.id!, 'ada', 'bob');
    const ask = (name = destination, from?: string) => callPort(port, `\x05\x01\0\x05\x01\0\x03\x28${name}\0\0`, from);
    return { ...offered, directions, destination, ask };
  }

  test('the file goes only to its contact, who must name the stream', async () => {
    const { directions, destination, ask, outcome } = await accepted();
    const stranger = ask(destination, '127.0.0.2').then(({ ended }) => ended);
    expect(await stranger.catch(() => '')).toBe('');
    expect(await (await ask('0'.repeat(40))).ended).toBe('\x05\0\x05\x02\0\x03\0\0\0');
    const { socket, ended } = await ask();
    await once(socket, 'data');
    directions.reply();
    expect(await ended).toBe(`\x05\0\x05\0\0\x03\x28${destination}\0\0hello`);
    expect(await outcome).toBe('sent');
  });

  test.each([
    [limits.STEP_TIMEOUT - 1, 'bob did not connect'],
    [limits.STEP_TIMEOUT, 'bob did not reply'],
  ])('a reply with no call, after %d ms: %s', async (delay, expected) => {
    const { ada, directions, outcome } = await accepted();
    await ada.clock.advanceAsync(delay);
    directions.reply();
    expect(await outcome).toBe(expected);
  });
});
