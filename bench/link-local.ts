import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { RemoteObject } from '../src/bus/remote-object';
import { wrapProperties } from '../src/bus/variants';
import { ChannelInterfaceMessages as Messages, ChannelInterfaceSecurable as Securable } from '../src/spec';
import { ChannelInterfaceGroup as Group, ChannelTypeStreamTube as StreamTube } from '../src/spec';
import { Channel, ChannelType, ChannelTypeFileTransfer as FileTransfer, FileTransferState } from '../src/spec';
import { ConnectionInterfaceRequests as Requests, HandleType, Variant } from '../src/spec';
import { DeliveryStatus, MessageSendingFlags, type VariantMap } from '../src/spec';
import type { Host, Lan } from '../test/lab';
import { makeCertificate } from '../test/lab/certificate';
import { SALUT_LIKE_CM, when, type Contender } from './daemon';
import { goOnline, listed, numbered, open, type Stage } from './scenes';
import { chatLines, type Workload } from './workloads';

const GIGABYTE = 1e9;
const BLOCK = randomBytes(1e6);
/** Until the room has been announced, and is quiet. */
const ROOM_SETTLING_TIME = 3000;
const UNIX_SOCKET = [0, 0, new Variant('s', '')] as const;

/** Pushes a gigabyte into one socket, checks it as it comes out of another, and returns the megabytes per second. */
async function pump(source: Socket, sink: Socket | Promise<Socket>): Promise<number> {
  const began = performance.now();
  const write = async () => {
    for (let sent = 0; sent < GIGABYTE; sent += BLOCK.length) if (!source.write(BLOCK)) await once(source, 'drain');
    source.end();
  };
  const read = async () => {
    let received = 0;
    const socket = await sink;
    socket.on('data', (chunk: Buffer) => {
      assert.equal(chunk[0], BLOCK[received % BLOCK.length]);
      received += chunk.length;
    });
    await once(socket, 'end');
    assert.equal(received, GIGABYTE);
  };
  await Promise.all([write(), read()]);
  return GIGABYTE / 1000 / (performance.now() - began);
}

/** Two daemons that see each other, and the first channel that the second one announces. */
async function twoDaemons(lan: Lan, second = SALUT_LIKE_CM) {
  const hosts = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const users = await Promise.all([goOnline(hosts[0], SALUT_LIKE_CM), goOnline(hosts[1], second)]);
  const [sender, receiver] = users.map(({ connection }) => connection);
  await Promise.all([listed(sender, ['me@two']), listed(receiver, ['me@one'])]);

  let path = '';
  const offered = when((done, signal) =>
    receiver.subscribe(Requests, 'NewChannels', (all) => (([[path]] = all), done()), { signal }),
  ).then(() => new RemoteObject(receiver.bus, receiver.busName, path));
  return { host: hosts[0], daemons: users.map(({ daemon }) => daemon), sender, offered };
}

const partsOf = (text: string) => [
  {},
  { 'content-type': new Variant('s', 'text/plain'), content: new Variant('s', text) },
];

async function checkEncryption(channel: RemoteObject, receiver: Contender): Promise<void> {
  assert.equal(await channel.get(Securable, 'Encrypted'), receiver === SALUT_LIKE_CM);
}

/** Milliseconds from asking for a chat, with a contact never written to, until their daemon shows the message. */
export async function firstMessage(lan: Lan, receiver: Contender): Promise<number> {
  const { sender, offered } = await twoDaemons(lan, receiver);
  const began = performance.now();
  const chat = await open(sender, 'me@two');
  const [incoming] = await Promise.all([offered, chat.call(Messages, 'SendMessage', [partsOf('hello'), 0])]);
  const pending = await incoming.get(Messages, 'PendingMessages');
  const elapsed = performance.now() - began;
  assert.deepEqual(
    pending.map(([, body]) => body.content.value),
    ['hello'],
  );
  await checkEncryption(chat, receiver);
  return elapsed;
}

/** Milliseconds from sending so many messages at once, in an encrypted chat under way, until all are reported delivered. */
export async function receipts(lan: Lan, count: number): Promise<number> {
  const chat = await open((await twoDaemons(lan)).sender, 'me@two');
  const deliver = async (texts: readonly string[]) => {
    const confirmed: unknown[] = [];
    const reported = when((done, signal) => {
      const heard = ([header]: readonly VariantMap[]) => {
        assert.equal(header['delivery-status'].value, DeliveryStatus.Delivered);
        if (confirmed.push(header['delivery-token'].value) === texts.length) done();
      };
      chat.subscribe(Messages, 'MessageReceived', heard, { signal });
    });
    const send = (text: string) =>
      chat.call(Messages, 'SendMessage', [partsOf(text), MessageSendingFlags.ReportDelivery]);
    const [tokens] = await Promise.all([Promise.all(texts.map(send)), reported]);
    assert.deepEqual(confirmed, tokens);
  };
  await deliver(['hello']);
  await checkEncryption(chat, SALUT_LIKE_CM);
  const began = performance.now();
  await deliver(chatLines(count));
  return performance.now() - began;
}

/** Seconds from asking for a room that has so many members, each on a host of their own, until it shows them all. */
export async function enterRoom(lan: Lan, members: number): Promise<number> {
  const arrive = async (name: string) => (await goOnline(await lan.addHost(name), SALUT_LIKE_CM)).connection;
  const [newcomer, ...others] = await Promise.all(numbered(members + 1, 'host').map(arrive));
  const fill = (room: RemoteObject, size: number) =>
    when((done, signal) => {
      const read = async () => (await room.get(Group, 'Members')).length === size && done();
      room.subscribe(Group, 'MembersChanged', read, { signal });
      void read();
    });
  const rooms = [];
  for (const connection of others) rooms.push(await open(connection, 'lounge', HandleType.Room));
  await Promise.all(rooms.map((room) => fill(room, members)));
  await sleep(ROOM_SETTLING_TIME);

  const began = performance.now();
  await fill(await open(newcomer, 'lounge', HandleType.Room), members + 1);
  return (performance.now() - began) / 1000;
}

/** Client, Unix socket, daemon, TCP, daemon, Unix socket, client. */
export async function fileThroughDaemons(lan: Lan, receiver: Contender): Promise<number> {
  const { sender, offered } = await twoDaemons(lan, receiver);
  const outgoing = await open(sender, 'me@two', HandleType.Contact, {
    ...wrapProperties(Channel, { ChannelType: ChannelType.FileTransfer }, { qualified: true }),
    ...wrapProperties(
      FileTransfer,
      { Filename: 'big', ContentType: 'x/y', Size: BigInt(GIGABYTE) },
      { qualified: true },
    ),
  });
  await checkEncryption(outgoing, receiver);
  const incoming = await offered;
  const reach = (wanted: FileTransferState) =>
    Promise.all(
      [outgoing, incoming].map((channel) =>
        when((done, signal) =>
          channel.subscribe(FileTransfer, 'FileTransferStateChanged', (state) => state === wanted && done(), {
            signal,
          }),
        ),
      ),
    );
  const [opened, completed] = [reach(FileTransferState.Open), reach(FileTransferState.Completed)];
  const addresses = [
    await outgoing.call(FileTransfer, 'ProvideFile', [...UNIX_SOCKET]),
    await incoming.call(FileTransfer, 'AcceptFile', [...UNIX_SOCKET, 0n]),
  ];
  await opened;
  const [source, sink] = addresses.map(({ value }) => connect(String(value)));
  const [rate] = await Promise.all([pump(source, sink), completed]);
  return rate;
}

/** The same path through a stream tube. Also gives the most that either daemon's resident memory grew, in MiB. */
export async function tubeThroughDaemons(lan: Lan): Promise<{ rate: number; growth: number }> {
  const { host, daemons, sender, offered } = await twoDaemons(lan);
  const path = join(host.home, 'service');
  const server = createServer().listen(path);
  host.onClose(() => server.close());
  const outgoing = await open(sender, 'me@two', HandleType.Contact, {
    ...wrapProperties(Channel, { ChannelType: ChannelType.StreamTube }, { qualified: true }),
    ...wrapProperties(StreamTube, { Service: 'bench' }, { qualified: true }),
  });
  await checkEncryption(outgoing, SALUT_LIKE_CM);
  await outgoing.call(StreamTube, 'Offer', [0, new Variant('ay', Buffer.from(path)), 0, {}]);
  const address = await (await offered).call(StreamTube, 'Accept', [...UNIX_SOCKET]);

  const before = daemons.map((daemon) => peakMemory(daemon.program.pid));
  const sink = once(server, 'connection').then(([socket]) => socket);
  const rate = await pump(connect(String(address.value)), sink);
  return { rate, growth: Math.max(...daemons.map((daemon, index) => peakMemory(daemon.program.pid) - before[index])) };
}

function peakMemory(pid: number): number {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) / 1024;
}

/** The same path, with a plain relay in the place of each daemon. */
export async function fileThroughRelays(lan: Lan, transport: 'tcp' | 'tls'): Promise<number> {
  const [one, two] = await Promise.all([lan.addHost('one'), lan.addHost('two')]);
  const [entry, link, exit] = [
    { path: join(one.home, 'in') },
    { host: two.address, port: 9, ...(transport === 'tls' && (await credentialsFor(two))) },
    { path: join(two.home, 'out') },
  ];
  const relay = (...places: object[]) => [
    process.execPath,
    join(__dirname, 'relay.js'),
    ...places.map((each) => JSON.stringify(each)),
  ];
  await Promise.all(
    [one.start(relay(entry, link)), two.start(relay(link, exit))].map((each) => each.waitFor('listening')),
  );
  const server = createServer().listen(exit);
  two.onClose(() => server.close());
  return pump(
    connect(entry),
    once(server, 'connection').then(([socket]) => socket),
  );
}

async function credentialsFor(host: Host) {
  const files = await makeCertificate(host.home, `IP:${host.address}`);
  const [key, cert] = [readFileSync(files.key, 'utf8'), readFileSync(files.cert, 'utf8')];
  return { key, cert, ca: cert };
}

/** A daemon, and a second host with a crowd that appears when `say` is called. Its names are `crowd@N`. */
export const withCrowd =
  (size: number): Stage =>
  async (lan, contender, env) => {
    const online = await goOnline(await lan.addHost('here'), contender, env);
    const crowd = (await lan.addHost('there')).start([process.execPath, join(__dirname, 'crowd.js'), String(size)]);
    await crowd.waitFor('ready');
    return { ...online, peer: '', say: () => crowd.write('\n') };
  };

export const crowdAppears: Workload = async ({ daemon, connection, say }, size, atPeak) => {
  const cost = await daemon.cost(() => (say([]), listed(connection, numbered(size, 'crowd@'))));
  await atPeak?.();
  return cost;
};

/** Seconds from when the contacts begin to probe for their names until all are on the list. */
export async function timeToList(lan: Lan, size: number): Promise<number> {
  const { connection, say } = await withCrowd(size)(lan, SALUT_LIKE_CM);
  const began = performance.now();
  say([]);
  await listed(connection, numbered(size, 'crowd@'));
  return (performance.now() - began) / 1000;
}
