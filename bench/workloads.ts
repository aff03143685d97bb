import assert from 'node:assert/strict';
import { Lifetime } from '../src/lifetime/lifetime';
import type { PropertyValues } from '../src/spec/descriptor';
import { Channel } from '../src/spec/generated/channel';
import { ChannelInterfaceGroup as Group } from '../src/spec/generated/channel-interface-group';
import { ChannelInterfaceMessages as Messages } from '../src/spec/generated/channel-interface-messages';
import { ChannelTypeText } from '../src/spec/generated/channel-type-text';
import { Connection, ConnectionStatus, HandleType } from '../src/spec/generated/connection';
import { ConnectionInterfaceAliasing as Aliasing } from '../src/spec/generated/connection-interface-aliasing';
import { ConnectionInterfaceContacts as Contacts } from '../src/spec/generated/connection-interface-contacts';
import { ConnectionInterfaceRequests as Requests } from '../src/spec/generated/connection-interface-requests';
import { cpuTime, when } from './daemon';
import { numbered, open, type Scene } from './scenes';

/** Does some work of a given size, checks that it was really done, and returns the CPU time that it cost the daemon. */
export type Workload = (scene: Scene, size: number, atPeak?: () => Promise<void>) => Promise<number>;

const PATIENT = { timeout: 300_000 };

export const chatLines = (count: number) => numbered(count, 'An ordinary line of chat, which is number ');

async function receive({ daemon, connection, peer, say }: Scene, count: number) {
  const chat = await open(connection, peer);
  const texts = chatLines(count);
  let received = 0;
  const all = when((done, signal) =>
    chat.subscribe(Messages, 'MessageReceived', () => ++received === count && done(), { signal }),
  );
  const cost = await daemon.cost(() => (say(texts), all));
  const pending = await chat.get(Messages, 'PendingMessages', PATIENT);
  assert.deepEqual(
    pending.map(([, body]) => body.content.value),
    texts,
  );
  return { cost, chat, ids: pending.map(([header]) => header['pending-message-id'].value as number) };
}

export const incomingMessages: Workload = async (scene, count) => (await receive(scene, count)).cost;

/** Newest first and one at a time, which is the worst case for a list. */
export const acknowledgedMessages: Workload = async (scene, count, atPeak) => {
  const { cost, chat, ids } = await receive(scene, count);
  await atPeak?.();
  const acknowledge = (id: number) => chat.call(ChannelTypeText, 'AcknowledgePendingMessages', [[id]], PATIENT);
  const more = await scene.daemon.cost(() => inBatches(ids.reverse(), acknowledge));
  assert.deepEqual(await chat.get(Messages, 'PendingMessages'), []);
  return cost + more;
};

/**
 * Every call is made before the first is answered, and all hang from one signal, as those of a client's proxy do.
 * The client's time counts too.
 */
export const concurrentAcknowledgements: Workload = async (scene, count, atPeak) => {
  const { chat, ids } = await receive(scene, count);
  await atPeak?.();
  const options = { ...PATIENT, signal: new Lifetime().signal };
  const acknowledge = (id: number) => chat.call(ChannelTypeText, 'AcknowledgePendingMessages', [[id]], options);
  const before = cpuTime(process.pid);
  const cost = await scene.daemon.cost(() => Promise.all(ids.map(acknowledge)));
  const clientCost = cpuTime(process.pid) - before;
  assert.deepEqual(await chat.get(Messages, 'PendingMessages'), []);
  return cost + clientCost;
};

/** Calls that all wait in the daemon, since the server never confirms the change of nick that they ask for. */
export const waitingCalls: Workload = async ({ daemon, connection }, count, atPeak) => {
  const aliases = new Map([[await connection.get(Connection, 'SelfHandle'), 'other']]);
  let outcomes: Promise<PromiseSettledResult<void>[]> = Promise.resolve([]);
  const waiting = await daemon.cost(() => {
    const calls = Array.from({ length: count }, () => connection.call(Aliasing, 'SetAliases', [aliases], PATIENT));
    outcomes = Promise.allSettled(calls);
    return connection.get(Connection, 'Status', PATIENT);
  });
  await atPeak?.();
  const ending = await daemon.cost(() => Promise.all([connection.call(Connection, 'Disconnect', []), outcomes]));
  assert.ok((await outcomes).every((each) => each.status === 'rejected' && each.reason.code === 'Disconnected'));
  return waiting + ending;
};

export const contactAttributes: Workload = async ({ daemon, connection }, count, atPeak) => {
  const ids = numbered(count, 'user');
  const handles = await connection.call(Connection, 'RequestHandles', [HandleType.Contact, ids]);
  await atPeak?.();
  return daemon.cost(async () => {
    for (let round = 0; round < 10; round++) {
      const all = await connection.call(Contacts, 'GetContactAttributes', [handles, [Aliasing.name], false], PATIENT);
      for (const key of [`${Connection.name}/contact-id`, `${Aliasing.name}/alias`]) {
        assert.deepEqual(
          handles.map((handle) => all.get(handle)![key].value),
          ids,
        );
      }
    }
  });
};

export const propertyReads: Workload = ({ daemon, connection }, count) =>
  daemon.cost(async () => {
    const reads = Array.from({ length: count }, () => connection.get(Connection, 'Status'));
    assert.deepEqual(await Promise.all(reads), Array(count).fill(ConnectionStatus.Connected));
  });

/** Until the client has the members with their identifiers, as it needs to show them. */
export const joinRoom: Workload = async ({ daemon, connection }, count, atPeak) => {
  const cost = await daemon.cost(async () => {
    const room = await open(connection, `#${count}`, HandleType.Room);
    let group: Partial<PropertyValues<typeof Group>> = {};
    await when((done, signal) => {
      const read = async () => (group = await room.getAll(Group)).Members!.length > count && done();
      // Idle answers the request before it has the members.
      room.subscribe(Group, 'MembersChanged', (_, added) => added.length >= count && void read(), { signal });
      void read();
    });
    const members = group.Members!.map((handle) => group.MemberIdentifiers!.get(handle));
    assert.deepEqual(members.sort(), ['me', ...numbered(count, 'user')].sort());
  });
  await atPeak?.();
  return cost;
};

export const channels: Workload = async ({ daemon, connection }, count, atPeak) => {
  let chats: Awaited<ReturnType<typeof open>>[] = [];
  const opening = await daemon.cost(
    async () => (chats = await inBatches(numbered(count, 'user'), (id) => open(connection, id))),
  );
  assert.equal((await connection.get(Requests, 'Channels')).length, count);
  await atPeak?.();
  const closing = await daemon.cost(() => inBatches(chats, (chat) => chat.call(Channel, 'Close', [])));
  assert.deepEqual(await connection.get(Requests, 'Channels'), []);
  return opening + closing;
};

/** A real bus limits how many calls may await a reply. */
async function inBatches<T, R>(items: readonly T[], call: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (let start = 0; start < items.length; start += 1000) {
    results.push(...(await Promise.all(items.slice(start, start + 1000).map(call))));
  }
  return results;
}
