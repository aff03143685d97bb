import { MessageType } from '../../../bus/message';
import { pathOfName } from '../../../bus/names';
import { BusDaemon } from '../../../bus/standard-interfaces';
import { Connection, ConnectionManager, ConnectionStatus, HandleType } from '../../../spec';
import { CONNECTION_PREFIX, escapeProtocolName } from '../../../spec/well-known-names';
import { compareMembers } from '../compare-members';
import { show } from '../compare-values';
import { DAEMON } from '../probe';
import type { Breaches, Rule } from '../rule';
import { shortName, SPEC_INTERFACES } from '../spec-interfaces';
import type { Trial } from '../trial';

const { Connecting, Connected, Disconnected } = ConnectionStatus;
const STATUS_ORDER = [Connecting, Connected, Disconnected];

const nameOf = (status: ConnectionStatus): string =>
  status in ConnectionStatus ? ConnectionStatus[status] : String(status);

export const connectionRules: readonly Rule[] = [
  {
    id: 'connection-name',
    text: "A connection's bus name and object path are made of its manager, protocol and account.",
    async *check(trial: Trial): Breaches {
      const { busName, path } = await trial.connection();
      const prefix = `${CONNECTION_PREFIX}${trial.subject.manager}.${escapeProtocolName(trial.subject.protocol)}.`;
      const wellFormed = busName.startsWith(prefix) && /^[A-Za-z_]\w*$/.test(busName.slice(prefix.length));
      if (!wellFormed) yield `the bus name is ${busName}, not ${prefix}ACCOUNT`;
      if (path !== pathOfName(busName)) yield `the path ${path} does not match the bus name ${busName}`;
    },
  },
  {
    id: 'connection-announced',
    text: 'NewConnection announces a new connection.',
    async *check(trial: Trial): Breaches {
      const { probe, subject } = trial;
      const [manager, { busName, path }] = [await trial.manager(), await trial.connection()];
      const signal = await probe.waitFor(manager.owner, () =>
        probe.heard(manager, ConnectionManager, 'NewConnection').findLast(({ value }) => value[0] === busName),
      );
      if (!signal) yield `no NewConnection came for ${busName}`;
      else if (show(signal.value) !== show([busName, path, subject.protocol])) yield `it said ${show(signal.value)}`;
    },
  },
  {
    id: 'initial-status',
    text: 'A new connection is Disconnected until Connect is called.',
    async *check(trial: Trial): Breaches {
      const status = await trial.probe.call(await trial.connection(), Connection, 'GetStatus', []);
      if (status !== Disconnected) yield `GetStatus gave ${nameOf(status)}`;
    },
  },
  {
    id: 'connect',
    text: 'StatusChanged tells how Connect ended, and the connection keeps the interfaces that it had.',
    async *check(trial: Trial): Breaches {
      const before = await trial.earlyInterfaces();
      const { Status = Connected, Interfaces = [] } = (await trial.online()).properties;
      if (Status !== Connected) yield `Status is ${nameOf(Status)} after StatusChanged said Connected`;
      for (const name of before) {
        if (!Interfaces.includes(name)) yield `${shortName(name)} left Interfaces on connecting`;
      }
    },
  },
  {
    id: 'connect-twice',
    text: 'Connect on a connected connection succeeds and changes nothing.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const connection = await trial.online();
      const since = probe.now;
      await probe.call(connection, Connection, 'Connect', []);
      // One more round trip lets in what follows the reply.
      await probe.call(connection, Connection, 'GetStatus', []);
      for (const { value } of probe.heard(connection, Connection, 'StatusChanged', since)) {
        yield `StatusChanged said ${nameOf(value[0])}`;
      }
    },
  },
  {
    id: 'connection-members',
    text: "The connection's interfaces have the spec's members and types.",
    async *check(trial: Trial): Breaches {
      const connection = await trial.online();
      yield* compareMembers(trial.probe, connection, [Connection.name, ...(connection.properties.Interfaces ?? [])]);
    },
  },
  {
    id: 'self-contact',
    text: 'Once connected, SelfHandle is a valid handle, and SelfID is its identifier.',
    async *check(trial: Trial): Breaches {
      const connection = await trial.online();
      const { SelfHandle, SelfID } = connection.properties;
      if (!SelfHandle) {
        yield 'there is no SelfHandle';
        return;
      }
      const [id] = await trial.probe.call(connection, Connection, 'InspectHandles', [HandleType.Contact, [SelfHandle]]);
      if (SelfID !== undefined && SelfID !== id) yield `SelfID is '${SelfID}', but SelfHandle stands for '${id}'`;
    },
  },
];

export const disconnectionRules: readonly Rule[] = [
  {
    id: 'status-order',
    text: 'The status only moves forward, from Connecting through Connected, and ends as Disconnected.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const connection = await trial.disconnected();
      const statuses = (): ConnectionStatus[] =>
        probe.heard(connection, Connection, 'StatusChanged', connection.madeAt).map(({ value: [status] }) => status);
      await probe.waitFor(connection.owner, () => statuses().find((status) => status === Disconnected));
      const seen = statuses();
      const forward = STATUS_ORDER.filter((status) => seen.includes(status));
      if (show(seen) !== show(forward) || !seen.includes(Disconnected)) {
        yield `StatusChanged said ${seen.map(nameOf).join(', ') || 'nothing'}`;
      }
    },
  },
  {
    id: 'name-released',
    text: 'A connection gives up its bus name, after it has said Disconnected.',
    async *check(trial: Trial): Breaches {
      const { probe } = trial;
      const connection = await trial.disconnected();
      const released = await probe.waitFor(DAEMON.owner, () =>
        probe
          .heard(DAEMON, BusDaemon, 'NameOwnerChanged', connection.madeAt)
          .find(({ value: [name, old] }) => name === connection.busName && old === connection.owner),
      );
      if (!released) {
        yield `${connection.busName} is still owned`;
        return;
      }
      const later = probe.heard(connection, Connection, 'StatusChanged', released.at);
      if (later.length > 0) yield 'the name went before StatusChanged, which those who watch the name then miss';
    },
  },
  {
    id: 'signal-types',
    text: "Every signal of the spec that was emitted has the spec's types.",
    async *check(trial: Trial): Breaches {
      await trial.connection();
      for (const { type, sender, interface: name = '', member = '', signature } of trial.probe.transcript) {
        if (type !== MessageType.Signal || !trial.owners.has(sender)) continue;
        const expected = SPEC_INTERFACES.get(name)?.signals[member]?.signature ?? signature;
        if (signature !== expected)
          yield `${shortName(name)}.${member} came as '${signature}' instead of '${expected}'`;
      }
    },
  },
];
