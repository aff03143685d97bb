import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { buffer } from 'node:stream/consumers';
import { FILE_FEATURES, FILE_NS } from '../../../../../examples/salut-like-cm/files/features';
import { MAX_OFFER_BYTES, MAX_OFFERS } from '../../../../../examples/salut-like-cm/files/limits';
import { FileManager } from '../../../../../examples/salut-like-cm/telepathy/files/file-manager';
import { xml } from '../../../../../examples/salut-like-cm/xmpp/element';
import { PeerCapabilities } from '../../../../../examples/salut-like-cm/xmpp/peer-capabilities';
import { wrapProperties } from '../../../../../src/bus/variants';
import {
  ChannelInterfaceFileTransferMetadata as Metadata,
  ChannelTypeFileTransfer,
  Connection,
} from '../../../../../src/spec';
import { FileTransferState as State, FileTransferStateChangeReason as Reason } from '../../../../../src/spec';
import { PlainConnection } from '../../../../support/chats';
import { useServices } from '../../../../support/service';
import { FileChannel } from '../../files/file-channel';
import { contextOf, oobOffer, type Peer } from '../../files/peers';
import { user } from '../../xmpp/loopback';

const services = useServices();
const COMPLETED = [State.Completed, Reason.None];
const STOPPED = [State.Cancelled, Reason.RemoteStopped];
const SOCKS5 = [FILE_NS.siFiles, FILE_NS.bytestreams];

/** A connection with nothing but files, which takes every contact to have these features. */
async function online(name: string, features = FILE_FEATURES) {
  const peer = await user(name);
  const context = contextOf(peer);
  const options = { ...context, iq: peer.board.iq, guess: () => new Set(features) };
  const session = await services.connect(
    class extends PlainConnection {
      readonly network = { ...context, capabilities: new PeerCapabilities(options, this.signal) };
      readonly files = this.manage(new FileManager());
    },
  );
  const offer = (to: string, size: number, extra = {}) => FileChannel.offer(session, session.remote, to, size, extra);
  return { ...peer, session, offer, offered: (count?: number) => FileChannel.offered(session, count) };
}

async function pair(features?: readonly string[]) {
  const [ada, bob] = [await online('ada', features), await online('bob', features)];
  return { ada, bob, bobsService: ada.discover(bob), adasService: bob.discover(ada) };
}

describe.each([
  ['HTTP', FILE_FEATURES],
  ['SOCKS5', SOCKS5],
])('over %s', (_, features) => {
  async function underWay() {
    const both = await pair(features);
    const outgoing = await both.ada.offer('bob', 100);
    const incoming = await both.bob.offered();
    const [source, sink] = [await outgoing.provide(), await incoming.accept()];
    source.write('a start');
    await once(sink, 'data');
    const freed = Promise.all([source.resume(), sink].map((socket) => new Promise((done) => socket.on('close', done))));
    return { ...both, outgoing, incoming, freed };
  }

  test.each([0, 1, 3_000_000])('a file of %d bytes crosses', async (size) => {
    const { ada, bob } = await pair(features);
    const content = randomBytes(size);
    const outgoing = await ada.offer('bob', size);
    const incoming = await bob.offered();
    expect(await incoming.remote.get(ChannelTypeFileTransfer, 'Filename')).toBe('é 1%.bin');
    const received = buffer(await incoming.accept());
    (await outgoing.provide()).end(content);
    expect((await received).equals(content)).toBe(true);
    expect([await incoming.outcome(), await outgoing.outcome()]).toEqual([COMPLETED, COMPLETED]);
  });

  test('a declined offer stops', async () => {
    const { ada, bob } = await pair(features);
    const outgoing = await ada.offer('bob', 1);
    await (await bob.offered()).close();
    expect(await outgoing.outcome()).toEqual(STOPPED);
  });

  test.each([
    ['outgoing', 'incoming'],
    ['incoming', 'outgoing'],
  ] as const)('closing the %s channel midway stops the %s one', async (closed, other) => {
    const transfer = await underWay();
    await transfer[closed].close();
    expect(await transfer[other].outcome()).toEqual(STOPPED);
    await transfer.freed;
  });

  test.each(['ada', 'bob'] as const)('when %s disconnects midway, both ends are freed', async (who) => {
    const transfer = await underWay();
    await transfer[who].session.remote.call(Connection, 'Disconnect', []);
    expect(await transfer[who === 'ada' ? 'incoming' : 'outgoing'].outcome()).toEqual(STOPPED);
    await transfer.freed;
  });

  test('when the contact leaves, waiting offers fail', async () => {
    const { ada, bob, bobsService, adasService } = await pair(features);
    const channels = [await ada.offer('bob', 1), await bob.offered()];
    for (const service of [bobsService, adasService]) service.withdraw();
    for (const channel of channels) expect(await channel.outcome()).toEqual([State.Cancelled, Reason.RemoteError]);
    await expect(ada.offer('bob', 1)).rejects.toThrow('bob is offline');
  });
});

test('an offer that its sender closes is withdrawn', async () => {
  const { ada, bob } = await pair();
  const [outgoing, incoming] = [await ada.offer('bob', 1), await bob.offered()];
  await outgoing.close();
  expect(await incoming.outcome()).toEqual(STOPPED);
});

describe('metadata', () => {
  const values = { ServiceName: 'org.example.Player', Metadata: { artist: ['<a>', 'b'], none: [] } };
  const extra = wrapProperties(Metadata, values, { qualified: true });

  test('crosses', async () => {
    const { ada, bob } = await pair();
    await ada.offer('bob', 1, extra);
    const { remote } = await bob.offered();
    expect(await remote.get(Metadata, 'ServiceName')).toBe(values.ServiceName);
    expect(await remote.get(Metadata, 'Metadata')).toEqual(values.Metadata);
  });

  test('fails the request if the contact would lose it', async () => {
    await expect((await pair(SOCKS5)).ada.offer('bob', 1, extra)).rejects.toThrow('does not take files with metadata');
  });
});

describe('limits', () => {
  const URL = 'http://127.0.0.1:1/f';
  const offer = ({ board }: Peer, payload = oobOffer(URL)) =>
    board.iq.request('ada', 'set', payload).catch(({ condition }) => condition);

  async function sender(ada: Peer, name: string, source?: string) {
    const peer = await user(name);
    ada.discover(peer, ['127.0.0.1'], source);
    peer.discover(ada);
    return peer;
  }

  test('offers are limited for each host, under whatever name, until one is closed', async () => {
    const ada = await online('ada');
    const [peer, late] = [await sender(ada, 'peer'), await sender(ada, 'late')];
    for (let count = 0; count < MAX_OFFERS.perHost; count++) void offer(peer);
    await ada.offered(MAX_OFFERS.perHost);
    expect(await offer(late)).toBe('resource-constraint');
    void offer(await sender(ada, 'other', '127.0.0.2'));
    await ada.offered(MAX_OFFERS.perHost + 1);
    await (await ada.offered()).close();
    const answer = offer(late);
    await (await ada.offered(MAX_OFFERS.perHost + 2)).close();
    expect(await answer).toBe('not-acceptable');
  });

  test('an offer is limited in size', async () => {
    const ada = await online('ada');
    const bob = await sender(ada, 'bob');
    const described = (length: number) =>
      xml('query', { xmlns: FILE_NS.oob }, xml('url', {}, URL), xml('desc', {}, 'x'.repeat(length)));
    const envelope = xml('iq', { type: 'set', id: crypto.randomUUID(), from: 'bob', to: 'ada' }, described(1));
    const longest = MAX_OFFER_BYTES - envelope.toString().length + 1;
    expect(await offer(bob, described(longest + 1))).toBe('bad-request');
    void offer(bob, described(longest));
    expect(await (await ada.offered()).remote.get(ChannelTypeFileTransfer, 'Description')).toHaveLength(longest);
  });
});
