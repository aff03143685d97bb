import { sessionBusAddress } from '../../../bus/address';
import { PrivateBus } from '../../../bus/private-bus';
import {
  Bus,
  Channel,
  ClientFactory,
  Connection,
  ConnectionManager,
  TelepathyError,
  TextChannel,
} from '../../../client';
import type { Protocol } from '../../../client';
import { messageOf } from '../../../log/logger';
import { dataHome } from '../../../manager-file/data-folders';
import { UsageError } from '../../command';
import { BUNDLED_MANAGER, BundledDaemon } from './bundled-daemon';
import { parseParameters } from '../../parse-parameters';

export interface AccountChoice {
  readonly manager: string;
  /** May be left out if the manager has only one. */
  readonly protocol?: string;
  readonly settings: ReadonlyMap<string, string>;
}

const LINK_LOCAL = 'local-xmpp';
/** Required, but they may be empty. The published name is the login name unless it is given. */
const LINK_LOCAL_DEFAULTS = [
  ['first-name', ''],
  ['last-name', ''],
] as const;

/** A manager that does not answer must not keep the user from leaving. */
const DISCONNECT_TIMEOUT = 10_000;

/** What a chat runs on: a bus, a connection manager and a connection. It ends only what it started. */
export class Backend {
  private readonly cleanUps: (() => unknown)[] = [];

  constructor(private readonly note: (text: string) => void) {}

  /** A connection that is not online yet. Call `close` afterwards, whether or not this succeeds. */
  async open(choice: AccountChoice, signal: AbortSignal): Promise<Connection> {
    const [bus, address] = await this.openBus();
    this.cleanUps.push(() => bus.close());
    const factory = new ClientFactory(bus)
      .want(Connection, Connection.contactList, Connection.channels)
      .want(Channel, Channel.contacts, Channel.subject, Channel.password, Channel.config)
      .want(TextChannel, TextChannel.messages, TextChannel.chatStates)
      .wantOfContacts('alias', 'presence');

    await this.provideManager(factory, choice.manager, address, signal);
    const protocol = chooseProtocol(await factory.connectionManager(choice.manager), choice.protocol);
    signal.throwIfAborted();
    const connection = await requestConnection(protocol, choice.settings);
    this.cleanUps.push(() => connection.disconnect({ timeout: DISCONNECT_TIMEOUT }));
    return connection;
  }

  /** Undoes `open`, last step first. Safe to repeat. */
  async close(): Promise<void> {
    for (const cleanUp of this.cleanUps.splice(0).reverse()) {
      try {
        await cleanUp();
      } catch (error) {
        this.note(`While closing: ${messageOf(error)}`);
      }
    }
  }

  private async openBus(): Promise<[Bus, string]> {
    const address = sessionBusAddress();
    try {
      if (address !== undefined) return [await Bus.connect(address), address];
    } catch (error) {
      this.note(`Using a private bus, because the session bus is out of reach: ${messageOf(error)}`);
    }
    // Left to itself the daemon ignores HOME, and would miss what `install` has written there.
    const daemon = await PrivateBus.start({ env: { XDG_DATA_HOME: dataHome() }, services: 'all' });
    this.cleanUps.push(() => daemon.stop());
    return [await Bus.connect(daemon.address), daemon.address];
  }

  private async provideManager(factory: ClientFactory, name: string, address: string, signal: AbortSignal) {
    const lists = [ConnectionManager.listRunning(factory), ConnectionManager.listActivatable(factory)];
    const available = new Set((await Promise.all(lists)).flat());
    if (available.has(name)) return;
    if (name !== BUNDLED_MANAGER) {
      const others = [...available.add(BUNDLED_MANAGER)].sort().join(', ');
      throw new Error(`no connection manager '${name}' is running or installed: choose from ${others}`);
    }
    const daemon = new BundledDaemon(factory.bus, address, this.note);
    this.cleanUps.push(() => daemon.stop());
    await daemon.ready(signal);
  }
}

function chooseProtocol(manager: ConnectionManager, name: string | undefined): Protocol {
  if (name !== undefined) return manager.protocol(name);
  const [only, another] = manager.protocols.values();
  if (!only) throw new Error(`${manager.name} has no protocols`);
  if (another) throw new UsageError(`choose a --protocol: ${[...manager.protocols.keys()].join(', ')}`);
  return only;
}

async function requestConnection(protocol: Protocol, settings: ReadonlyMap<string, string>): Promise<Connection> {
  const isLinkLocal = protocol.name === LINK_LOCAL;
  const defaults = isLinkLocal ? LINK_LOCAL_DEFAULTS.filter(([name]) => protocol.parameters.has(name)) : [];
  try {
    return await protocol.requestConnection(parseParameters(protocol, new Map([...defaults, ...settings])));
  } catch (error) {
    if (!isLinkLocal || !(error instanceof TelepathyError) || error.code !== 'NotAvailable') throw error;
    throw new Error(`${error.message}; to go online as someone else, add published-name=NAME`, { cause: error });
  }
}
