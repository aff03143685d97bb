import { DBusError } from '../../bus/errors';
import { MessageType } from '../../bus/message';
import { pathOfName } from '../../bus/names';
import { BusDaemon, Peer } from '../../bus/standard-interfaces';
import { unwrapProperties, wrapProperties } from '../../bus/variants';
import { askManager, protocolsOf, type ManagerDescription } from '../../client/managers/manager-description';
import { wrapParameters } from '../../client/managers/parameter';
import { messageOf } from '../../log/logger';
import {
  Channel,
  ChannelInterfaceGroup,
  ChannelType,
  ChannelTypeServerAuthentication,
  ChannelTypeServerTLSConnection,
  Connection,
  ConnectionInterfaceRequests as Requests,
  ConnectionManager,
  ConnectionStatus,
  ConnectionStatusReason,
  HandleType,
  type Descriptor,
  type PropertyValues,
  type VariantMap,
} from '../../spec';
import { MANAGER_PREFIX } from '../../spec/well-known-names';
import { parseParameters } from '../parse-parameters';
import { UsageError } from '../command';
import { DAEMON, isRefusal, unlessRefused, type Probe, type Target } from './probe';
import { Blocked, Skip } from './rule';
import { shortName } from './spec-interfaces';

const PROMPTS: ReadonlyMap<string | undefined, string> = new Map([
  [ChannelTypeServerAuthentication.name, 'for a password'],
  [ChannelTypeServerTLSConnection.name, "whether to trust the server's certificate"],
]);

/** What the user asked to have checked. */
export interface Subject {
  readonly manager: string;
  readonly protocol: string;
  readonly settings: ReadonlyMap<string, string>;
  readonly contact?: string;
  readonly room?: string;
  readonly send?: boolean;
  readonly change?: boolean;
  /** Where the XDG folders are read from. */
  readonly env?: NodeJS.ProcessEnv;
}

export interface LiveManager extends Target, ManagerDescription {
  /** The user's settings, typed as the daemon declares them. */
  readonly parameters: VariantMap;
}

export interface LiveConnection extends Target {
  readonly busName: string;
  /** The place of the reply that made it. An earlier connection may have had the same name. */
  readonly madeAt: number;
}

/** A channel that the check asked for. */
export interface LiveChannel extends Target {
  readonly label: 'chat' | 'room';
  readonly request: VariantMap;
  readonly yours: boolean;
  /** The immutable properties in the reply, as they came and by their short names. */
  readonly details: VariantMap;
  readonly known: Partial<PropertyValues<typeof Channel>>;
  /** Places in the transcript. */
  readonly askedAt: number;
  readonly repliedAt: number;
}

export interface SentMessage {
  readonly channel: LiveChannel;
  readonly text: string;
  readonly token: string;
  /** Places in the transcript. */
  readonly askedAt: number;
  readonly repliedAt: number;
}

/** Runs once, for the first rule that needs it. A failure is that rule's to report, and blocks the later ones. */
function step<T>(what: string, run: () => Promise<T>): () => Promise<T> {
  let result: Promise<T> | undefined;
  return () =>
    result?.catch((error: unknown) => {
      throw error instanceof Skip ? error : new Blocked(`it needs ${what}`);
    }) ?? (result = run());
}

export function channelRequest(values: Partial<PropertyValues<typeof Channel>>): VariantMap {
  return wrapProperties(Channel, values, { qualified: true });
}

/** One connection's life, in steps that the rules share. It owns every connection that the check makes. */
export class Trial {
  /** The unique names of the processes on trial. */
  readonly owners = new Set<string>();
  /** The messages that the check has sent. */
  readonly sent: SentMessage[] = [];
  /** By bus name, those still to be disconnected. */
  readonly #connections = new Map<string, Target>();

  constructor(
    readonly probe: Probe,
    readonly subject: Subject,
  ) {}

  readonly manager = step('a manager that answers', async (): Promise<LiveManager> => {
    const { probe, subject } = this;
    const name = MANAGER_PREFIX + subject.manager;
    const path = pathOfName(name);
    await probe.call({ owner: name, path }, Peer, 'Ping', []).catch((error: unknown) => {
      if (!(error instanceof DBusError && error.dbusName.endsWith('.ServiceUnknown'))) throw error;
      throw new UsageError(`'${subject.manager}' is not running, and the bus cannot start it`);
    });
    const target = { owner: await this.#listen(name), path };
    const description = await askManager({
      call: (descriptor, member, args) => probe.call(target, descriptor, member, args),
      getAll: async (descriptor) => (await probe.getAll(target, descriptor)).value,
    });
    const protocol = protocolsOf(description).find((each) => each.name === subject.protocol);
    if (!protocol) {
      const others = Object.keys(description.protocols).join(', ');
      throw new UsageError(`${subject.manager} has no protocol '${subject.protocol}': it has ${others}`);
    }
    const parameters = wrapParameters(protocol, parseParameters(protocol, subject.settings));
    return { ...target, ...description, parameters };
  });

  readonly connection = step('a connection', async (): Promise<LiveConnection> => {
    const { parameters } = await this.manager();
    const made = await this.requestConnection(this.subject.protocol, parameters).catch((error: unknown) => {
      throw isTelepathyRefusal(error) ? new Blocked(error.message) : error;
    });
    return { ...made, owner: await this.#listen(made.busName) };
  });

  /** What the connection lists before Connect is called. */
  readonly earlyInterfaces = step('a connection', async () => {
    const properties = await this.probe.getAll(await this.connection(), Connection).catch(unlessRefused);
    return properties?.value.Interfaces ?? [];
  });

  /** The connection, once it is connected, with its properties at that time. */
  readonly online = step('a connection that is online', async () => {
    const { probe } = this;
    const connection = await this.connection();
    await probe.call(connection, Connection, 'Connect', []);
    const outcome = await probe.waitFor(connection.owner, () =>
      probe
        .heard(connection, Connection, 'StatusChanged', connection.madeAt)
        .find(({ value }) => value[0] !== ConnectionStatus.Connecting),
    );
    if (outcome && outcome.value[0] !== ConnectionStatus.Connected) {
      const [error] = probe.heard(connection, Connection, 'ConnectionError', connection.madeAt)[0]?.value ?? [];
      throw new Blocked(`it could not connect: ${error ?? ConnectionStatusReason[outcome.value[1]]}`);
    }
    const { value: properties } = await probe.getAll(connection, Connection);
    if (outcome) return { ...connection, properties };
    if (properties.Status === ConnectionStatus.Connecting) throw new Blocked(this.#whyStillConnecting(connection));
    throw new Error(`no StatusChanged told how Connect ended, and Status is ${properties.Status}`);
  });

  /** The connection, if channels can be requested of it. */
  readonly requests = step('a connection with Requests', async () => {
    const connection = await this.online();
    if (!connection.properties.Interfaces?.includes(Requests.name)) throw new Skip('the connection has no Requests');
    return connection;
  });

  /** With the named contact, or else with the user. */
  readonly chat = step('a chat', async () => {
    const { SelfHandle = 0 } = (await this.requests()).properties;
    const { contact } = this.subject;
    const target = contact === undefined ? { TargetHandle: SelfHandle } : { TargetID: contact };
    const request = channelRequest({ ChannelType: ChannelType.Text, TargetHandleType: HandleType.Contact, ...target });
    return this.#ensure('chat', request).catch((error: unknown) => {
      if (!isTelepathyRefusal(error)) throw error;
      if (this.subject.contact !== undefined) throw new Blocked(`no chat: ${error.message}`);
      throw new Skip(`no chat with oneself, so give --contact: ${error.message}`);
    });
  });

  readonly room = step('a room', async () => {
    const { room: TargetID } = this.subject;
    if (TargetID === undefined) throw new Skip('no --room was given');
    const request = channelRequest({ ChannelType: ChannelType.Text, TargetHandleType: HandleType.Room, TargetID });
    const room = await this.#ensure('room', request).catch((error: unknown) => {
      throw isTelepathyRefusal(error) ? new Blocked(`no room: ${error.message}`) : error;
    });
    // Read at once, so that as many changes as possible come after it.
    return { ...room, firstGroup: await this.probe.getAll(room, ChannelInterfaceGroup).catch(unlessRefused) };
  });

  /** The connection once it has been told to disconnect, or has failed. */
  readonly disconnected = step('a connection that has disconnected', async () => {
    const connection = await this.connection();
    const ended = this.probe
      .heard(connection, Connection, 'StatusChanged', connection.madeAt)
      .some(({ value: [status] }) => status === ConnectionStatus.Disconnected);
    if (!ended) await this.disconnect(connection);
    return connection;
  });

  /** The connection, if it is online and has an interface. */
  async connectionWith({ name }: Descriptor): Promise<LiveConnection> {
    const connection = await this.online();
    if (!connection.properties.Interfaces?.includes(name)) throw new Skip(`the connection has no ${shortName(name)}`);
    return connection;
  }

  /** As it is now: a new alias can change it. */
  async selfHandle(): Promise<number> {
    const { SelfHandle } = (await this.probe.getAll(await this.online(), Connection)).value;
    if (!SelfHandle) throw new Skip('there is no SelfHandle');
    return SelfHandle;
  }

  /** Handles that are known to be valid: the user's, and that of the chat's contact. */
  async contacts(): Promise<number[]> {
    const self = await this.selfHandle();
    const chat = await this.chat().catch((error: unknown) => {
      if (!(error instanceof Skip)) throw error;
    });
    return [...new Set([self, chat?.known.TargetHandle || self])];
  }

  async identify(contact: number): Promise<string | undefined> {
    const connection = await this.online();
    return (await this.probe.call(connection, Connection, 'InspectHandles', [HandleType.Contact, [contact]]))[0];
  }

  /** The chat and the room, or whichever of them can be had. */
  async channels(): Promise<LiveChannel[]> {
    const channels: LiveChannel[] = [];
    const skips: Skip[] = [];
    for (const open of [this.chat, this.room]) {
      try {
        channels.push(await open());
      } catch (error) {
        if (!(error instanceof Skip)) throw error;
        skips.push(error);
      }
    }
    const reason = skips.find((each) => each instanceof Blocked) ?? skips[0];
    if (reason && channels.length === 0) throw reason;
    return channels;
  }

  /** Whatever this makes is disconnected at the end. */
  async requestConnection(protocol: string, parameters: VariantMap): Promise<LiveConnection> {
    const manager = await this.manager();
    const args: [string, VariantMap] = [protocol, parameters];
    const { value, at: madeAt } = await this.probe.exchange(manager, ConnectionManager, 'RequestConnection', args);
    const [busName, path] = value;
    const owner = await this.probe.call(DAEMON, BusDaemon, 'GetNameOwner', [busName]).catch(() => manager.owner);
    this.#connections.set(busName, { owner, path });
    return { busName, owner, path, madeAt };
  }

  async disconnect(connection: LiveConnection): Promise<void> {
    await this.probe.call(connection, Connection, 'Disconnect', []);
  }

  /** Disconnects whatever is left, which closes its channels. Returns a line for each connection that may remain. */
  async end(): Promise<string[]> {
    const { probe } = this;
    // A reply to RequestConnection, the only call here with this result, may have come after its timeout.
    for (const { type, signature, sender: owner, body } of probe.transcript) {
      const [busName, path] = body as [string, string];
      const late = type === MessageType.Return && signature === 'so' && !this.#connections.has(busName);
      if (late) this.#connections.set(busName, { owner, path });
    }
    const left = Array.from(this.#connections, async ([busName, target]) => {
      if (probe.hasLeft(target.owner) || probe.signal.aborted) return [];
      // One that has already ended refuses.
      return probe
        .call(target, Connection, 'Disconnect', [])
        .catch(unlessRefused)
        .then(
          () => [],
          (error: unknown) => (probe.hasLeft(target.owner) ? [] : [`${busName} may remain: ${messageOf(error)}`]),
        );
    });
    this.#connections.clear();
    return (await Promise.all(left)).flat();
  }

  #whyStillConnecting(connection: LiveConnection): string {
    const prompts = this.probe
      .heard(connection, Requests, 'NewChannels', connection.madeAt)
      .flatMap(({ value: [channels] }) => channels)
      .map(([, details]) => unwrapProperties(Channel, details, { qualified: true }).ChannelType)
      .flatMap((type) => PROMPTS.get(type) ?? []);
    const prompt = prompts.at(-1);
    return prompt ? `it asks ${prompt}, and the check answers no prompts` : 'it was still connecting at the timeout';
  }

  async #listen(name: string): Promise<string> {
    const owner = await this.probe.listen(name);
    this.owners.add(owner);
    return owner;
  }

  async #ensure(label: LiveChannel['label'], request: VariantMap): Promise<LiveChannel> {
    const connection = await this.requests();
    const askedAt = this.probe.now;
    const { value, at: repliedAt } = await this.probe.exchange(connection, Requests, 'EnsureChannel', [request]);
    const [yours, path, details] = value;
    const known = unwrapProperties(Channel, details, { qualified: true });
    return { label, owner: connection.owner, path, request, yours, details, known, askedAt, repliedAt };
  }
}

/** The spec lets a server or a contact be the reason for most of its errors, so one of them proves no fault. */
export function isTelepathyRefusal(error: unknown): error is DBusError {
  return isRefusal(error) && error.dbusName.startsWith('org.freedesktop.Telepathy.Error.');
}
