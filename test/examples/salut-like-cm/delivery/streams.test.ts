import { once } from 'node:events';
import { createServer, connect, type AddressInfo, type Socket } from 'node:net';
import { LARGE_STANZAS, LargeStanzas, SMALL_STANZA_BYTES } from '../../../../examples/salut-like-cm/xmpp/large-stanzas';
import { XmppStream, type AwaitRoom } from '../../../../examples/salut-like-cm/xmpp/xmpp-stream';
import { SimulatedClock } from '../scheduling/simulated-clock';
import { header } from '../xmpp/loopback';

let lifetime: AbortController;
beforeEach(() => (lifetime = new AbortController()));
afterEach(() => lifetime.abort());

async function open(awaitRoom?: AwaitRoom) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const socket = connect({ port: (server.address() as AddressInfo).port, host: '127.0.0.1', allowHalfOpen: true });
  const [[other]] = (await Promise.all([once(server, 'connection'), once(socket, 'connect')])) as [[Socket], unknown];
  server.close();
  lifetime.signal.addEventListener('abort', () => other.destroy());
  const stream = new XmppStream(socket, new SimulatedClock(), lifetime.signal, awaitRoom);
  other.on('error', () => undefined).write(header());
  await stream.header;
  return { stream, other };
}

test.each([
  ['a reset', (other: Socket) => other.resetAndDestroy(), true],
  ['a stream error', (other: Socket) => other.resume().end('<stream:error/></stream:stream>'), true],
  ['an end tag', (other: Socket) => other.resume().end('</stream:stream>'), false],
])('after %s, whether something may be lost is known', async (_, end, lost) => {
  const { stream, other } = await open();
  end(other);
  await once(stream.signal, 'abort');
  expect(stream.loss !== undefined).toBe(lost);
});

test('bytes that the kernel has taken are not acknowledged while the other side has no room', async () => {
  const { stream } = await open();
  while (stream.backlog === 0 && stream.acknowledged() > stream.written - 200_000) {
    await new Promise((resolve) => stream.write('x'.repeat(10_000), resolve));
  }
  expect(stream.acknowledged()).toBeGreaterThan(0);
  expect(stream.acknowledged()).toBeLessThan(stream.written - stream.backlog);
});

test('a large stanza is read only in its turn, which passes on when it has been taken', async () => {
  const large = new LargeStanzas();
  const others = Array.from({ length: LARGE_STANZAS.perHost }, () => new AbortController());
  for (const { signal } of others) large.apply('host', signal, () => undefined);
  let applied: (turn: AbortSignal) => void;
  const application = new Promise<AbortSignal>((resolve) => (applied = resolve));
  const { stream, other } = await open((_, signal, granted) => {
    large.apply('host', signal, granted);
    applied(signal);
  });
  const sizes: number[] = [];
  stream.read(({ text }) => sizes.push(text.length));
  other.resume().end(`<a>x</a><a>${'x'.repeat(SMALL_STANZA_BYTES)}</a><a/>`);
  const turn = await application;
  expect(sizes).toEqual([1]);
  others[0].abort();
  await once(stream.signal, 'abort');
  expect([sizes, turn.aborted]).toEqual([[1, SMALL_STANZA_BYTES, 0], true]);
});
