import { unwrapProperties } from '../../../bus/variants';
import { Channel, Connection, ConnectionInterfaceRequests as Requests, type VariantMap } from '../../../spec';
import { compareMembers } from '../compare-members';
import { compareWithObject, show } from '../compare-values';
import { forEachChannel } from '../for-each-channel';
import { isRefusal, shortError, type Heard } from '../probe';
import { Skip, type Breaches, type Rule } from '../rule';
import type { LiveChannel, LiveConnection, Trial } from '../trial';

const REQUIRED_DETAILS = ['ChannelType', 'TargetHandleType', 'TargetHandle', 'TargetID', 'Requested'] as const;

export const channelRules: readonly Rule[] = [
  {
    id: 'chat-request',
    text: 'A request for a chat gives a channel of that type and target, which the user initiated.',
    check: (trial: Trial): Breaches => checkRequest(trial, trial.chat),
  },
  {
    id: 'room-request',
    text: 'A request for a room gives a channel of that type and target, which the user initiated.',
    check: (trial: Trial): Breaches => checkRequest(trial, trial.room),
  },
  {
    id: 'reply-before-announcement',
    text: 'NewChannels announces a requested channel once, after the reply to the request.',
    check: forEachChannel(async function* (trial, channel, connection) {
      const { at } = await announcement(trial, channel, connection);
      if (at < channel.repliedAt) yield 'NewChannels came before the reply';
      if (announcements(trial, channel, connection).length > 1) yield 'it was announced more than once';
    }),
  },
  {
    id: 'legacy-announcement',
    text: 'NewChannel follows NewChannels for each channel.',
    check: forEachChannel(async function* (trial, channel, connection) {
      const { probe } = trial;
      const [first] = announcements(trial, channel, connection);
      if (!first) throw new Skip('no NewChannels came');
      const legacy = await probe.waitFor(connection.owner, () =>
        probe
          .heard(connection, Connection, 'NewChannel', channel.askedAt)
          .find(({ value }) => value[0] === channel.path),
      );
      if (!legacy) yield 'no NewChannel came';
      else if (legacy.at < first.at) yield 'NewChannel came first';
    }),
  },
  {
    id: 'ensure-twice',
    text: 'EnsureChannel gives the same channel again, and says Yours only the first time.',
    check: forEachChannel(async function* (trial, channel, connection) {
      const [yours, path] = await trial.probe.call(connection, Requests, 'EnsureChannel', [channel.request]);
      if (path !== channel.path) yield `the second call gave ${path} instead of ${channel.path}`;
      else if (yours) yield 'the second call said Yours';
      if (!channel.yours && channel.known.Requested && announcements(trial, channel, connection).length > 0) {
        yield 'the call that made it did not say Yours';
      }
    }),
  },
  {
    id: 'channel-listed',
    text: 'The Channels property lists an open channel.',
    check: forEachChannel(async function* (trial, channel, connection) {
      if (!(await listing(trial, channel, connection)).value) yield `Channels lacks ${channel.path}`;
    }),
  },
  {
    id: 'immutable-properties',
    text: 'The properties in the reply, in NewChannels and in Channels are those that the channel itself gives.',
    check: forEachChannel(async function* (trial, channel, connection) {
      const copies = [...announcements(trial, channel, connection), await listing(trial, channel, connection)];
      const distinct = new Map(
        [channel.details, ...copies.map(({ value }) => value)].map((each) => [show(each), each]),
      );
      for (const details of distinct.values()) if (details) yield* compareWithObject(trial.probe, channel, details);
    }),
  },
  {
    id: 'channel-members',
    text: "A channel's interfaces have the spec's members and types.",
    check: forEachChannel(async function* ({ probe }, channel) {
      const { ChannelType = '', Interfaces = [] } = (await probe.getAll(channel, Channel)).value;
      yield* compareMembers(probe, channel, [Channel.name, ChannelType, ...Interfaces]);
    }),
  },
];

export const closingRules: readonly Rule[] = [
  {
    id: 'channel-close',
    text: 'Close leads to Closed and ChannelClosed, and the channel leaves Channels.',
    check: forEachChannel(async function* (trial, channel, connection) {
      const { probe } = trial;
      const since = probe.now;
      await probe.call(channel, Channel, 'Close', []).catch((error: unknown) => {
        const allowed = isRefusal(error) && ['NotImplemented', 'NotAvailable'].includes(shortError(error));
        throw allowed ? new Skip(error.message) : error;
      });
      if (!(await probe.waitFor(channel.owner, () => probe.heard(channel, Channel, 'Closed', since)[0]))) {
        yield 'no Closed came';
        return;
      }
      const removed = await probe.waitFor(channel.owner, () =>
        probe.heard(connection, Requests, 'ChannelClosed', since).find(({ value }) => value[0] === channel.path),
      );
      if (!removed) yield 'no ChannelClosed came';
      const listed = await listing(trial, channel, connection);
      // A channel with unread messages comes back, and is announced again.
      const reopened = announcements(trial, channel, connection).some(({ at }) => at >= since);
      if (listed.value && !reopened) yield 'Channels still lists it';
    }),
  },
];

async function* checkRequest(trial: Trial, open: () => Promise<LiveChannel>): Breaches {
  const { known, request, yours } = await open();
  const connection = await trial.requests();
  const asked = unwrapProperties(Channel, request, { qualified: true });
  for (const name of REQUIRED_DETAILS) if (known[name] === undefined) yield `the reply lacks ${name}`;
  if (known.ChannelType !== asked.ChannelType) yield `ChannelType is ${show(known.ChannelType)}`;

  // The spec lets a channel without a target stand in, if it can reach the one asked for.
  const { TargetHandleType: type, TargetHandle: handle = 0, TargetID: id } = known;
  if (type) {
    if (type !== asked.TargetHandleType) {
      yield `TargetHandleType is ${type}`;
      return;
    }
    const [wanted] = asked.TargetHandle
      ? [asked.TargetHandle]
      : await trial.probe.call(connection, Connection, 'RequestHandles', [type, [asked.TargetID ?? '']]);
    if (handle !== wanted) yield `TargetHandle is ${handle} instead of ${wanted}`;
    const [inspected] = await trial.probe.call(connection, Connection, 'InspectHandles', [type, [handle]]);
    if (id !== inspected) yield `TargetID is ${show(id)}, but TargetHandle stands for ${show(inspected)}`;
  }
  if (!yours) return;
  if (known.Requested === false) yield 'Requested is false';
  const { SelfHandle } = (await trial.probe.getAll(connection, Connection)).value;
  const { InitiatorHandle = SelfHandle } = known;
  if (InitiatorHandle !== SelfHandle) yield `InitiatorHandle is ${InitiatorHandle}, but SelfHandle is ${SelfHandle}`;
}

/** What each NewChannels since the request has said of the channel. */
function announcements({ probe }: Trial, channel: LiveChannel, connection: LiveConnection): Heard<VariantMap>[] {
  return probe
    .heard(connection, Requests, 'NewChannels', channel.askedAt)
    .flatMap(({ value: [all], at }) =>
      all.filter(([path]) => path === channel.path).map(([, value]) => ({ value, at })),
    );
}

async function announcement(
  trial: Trial,
  channel: LiveChannel,
  connection: LiveConnection,
): Promise<Heard<VariantMap>> {
  if (!channel.yours) throw new Skip(`the ${channel.label} was open already`);
  const first = await trial.probe.waitFor(channel.owner, () => announcements(trial, channel, connection)[0]);
  if (!first) throw new Error(`${channel.label}: no NewChannels came`);
  return first;
}

/** What the Channels property says of the channel now. */
async function listing(
  { probe }: Trial,
  channel: LiveChannel,
  connection: LiveConnection,
): Promise<Heard<VariantMap | undefined>> {
  const { value, at } = await probe.getAll(connection, Requests);
  return { value: value.Channels?.find(([path]) => path === channel.path)?.[1], at };
}
