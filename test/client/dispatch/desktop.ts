import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { BusDaemon } from '../../../src/bus/standard-interfaces';
import {
  Approver,
  Bus,
  ChannelType,
  ClientFactory,
  Handler,
  Observer,
  TextChannel,
  type ChannelDispatchOperation,
  type ChannelFilter,
  type ChannelRequest,
  type HandledChannels,
  type ObservedChannels,
} from '../../../src/client';
import { method, type Descriptor, type VariantMap } from '../../../src/spec';
import { Lan, MISSION_CONTROL, waitUntil, type Host } from '../../lab';

export const example = (name: string) => [process.execPath, join(__dirname, `../../../dist/examples/${name}/main.js`)];
export const chatWith = (contact: string) => ({ type: ChannelType.Text, contact });
export const ECHO = { manager: 'echo', protocol: 'echo', parameters: { account: 'me' } };

const Stats = {
  name: 'org.freedesktop.DBus.Debug.Stats',
  methods: { GetConnectionStats: method<[name: string], VariantMap>({ Name: 's' }, { Stats: 'a{sv}' }) },
  signals: {},
  properties: {},
  contactAttributes: {},
} as const satisfies Descriptor;

/** What a hook has been given so far. */
export class Calls<T> extends EventEmitter {
  readonly all: T[] = [];
  private taken = 0;

  add(value: T) {
    this.all.push(value);
    this.emit('change');
  }

  next() {
    const index = this.taken++;
    return waitUntil(
      this,
      () => `call ${index + 1} of a hook`,
      () => this.all[index],
    );
  }
}

const CHATS: readonly ChannelFilter[] = [{ type: ChannelType.Text }];

export class TestObserver extends Observer {
  name = 'Observer';
  filters = CHATS;
  calls = new Calls<ObservedChannels>();
  hook?: (observed: ObservedChannels) => Promise<void> | void;

  protected observe(observed: ObservedChannels) {
    this.calls.add(observed);
    return this.hook?.(observed);
  }
}

export class TestApprover extends Approver {
  name = 'Approver';
  filters = CHATS;
  calls = new Calls<ChannelDispatchOperation>();
  hook?: (operation: ChannelDispatchOperation) => Promise<void> | void;

  protected approve(operation: ChannelDispatchOperation) {
    this.calls.add(operation);
    return this.hook?.(operation);
  }
}

export class TestHandler extends Handler {
  name = 'Handler';
  filters = CHATS;
  calls = new Calls<HandledChannels>();
  presented = new Calls<HandledChannels>();
  anticipated = new Calls<ChannelRequest>();
  hook?: (handled: HandledChannels) => Promise<void> | void;

  protected handle(handled: HandledChannels) {
    this.calls.add(handled);
    return this.hook?.(handled);
  }

  protected override present(handled: HandledChannels) {
    this.presented.add(handled);
  }

  protected override anticipate(request: ChannelRequest) {
    this.anticipated.add(request);
  }
}

/** A host with one of the example managers installed, whose bus starts Mission Control on demand. */
export class Desktop {
  factory!: ClientFactory;

  private constructor(readonly host: Host) {}

  static async start(lan: Lan, manager: string, services: string[] = []) {
    const desktop = new Desktop(await lan.addHost('here', { services: [...MISSION_CONTROL, ...services] }));
    await desktop.host.run([...example(manager), 'install']);
    desktop.factory = await desktop.program();
    await desktop.factory.bus.daemon.call(BusDaemon, 'ReloadConfig', []);
    return desktop;
  }

  /** A factory on a bus connection of its own, which to the dispatcher is another program. */
  async program() {
    const bus = await Bus.connect(this.host.bus.address);
    this.host.onClose(() => bus.close());
    return new ClientFactory(bus).want(TextChannel, TextChannel.messages);
  }

  /** Registers a client, with `fields` laid over its own. */
  add<C extends Observer | Approver | Handler>(
    type: new (factory: ClientFactory) => C,
    fields: Partial<C> = {},
    factory = this.factory,
  ) {
    return Object.assign(new type(factory), fields).register() as Promise<C>;
  }

  /** Crashes the service that this host's bus has started for a name. */
  async kill(busName: string) {
    process.kill(await this.factory.bus.daemon.call(BusDaemon, 'GetConnectionUnixProcessID', [busName]), 'SIGKILL');
  }

  async matchRules({ bus } = this.factory) {
    return (await bus.daemon.call(Stats, 'GetConnectionStats', [bus.uniqueName])).MatchRules!.value;
  }
}

export function useLan() {
  let lan: Lan;
  beforeEach(async () => (lan = await Lan.start()));
  afterEach(() => lan.close());
  return () => lan;
}

export async function death(proxy: { signal: AbortSignal }) {
  if (!proxy.signal.aborted) await new Promise((resolve) => proxy.signal.addEventListener('abort', resolve));
  return proxy.signal.reason;
}
