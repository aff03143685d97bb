import { Bus } from '../../../src/bus/bus';
import { constants, Implementation, type Handlers } from '../../../src/bus/implementation';
import type { MethodCall } from '../../../src/bus/method-call';
import { pathOfName } from '../../../src/bus/names';
import { unwrapProperties, wrapProperties } from '../../../src/bus/variants';
import * as spec from '../../../src/spec';
import { Channel, ChannelInterfaceGroup as Group, ConnectionInterfaceRequests as Requests } from '../../../src/spec';
import { ConnectionStatus as Status, HandleType, Variant, type Descriptor, type VariantMap } from '../../../src/spec';
import { serveContacts } from './faulty-contacts';
import { serveMessages, type Queue } from './faulty-messages';
import { BOB, refuse, SELF } from './faulty-parts';
import { serveRoom } from './faulty-room';

export const MANAGER = 'org.freedesktop.Telepathy.ConnectionManager.faulty';
const QUALIFIED = { qualified: true };
const PARAMETERS: spec.ParamSpec[] = [['account', spec.ConnMgrParamFlags.Required, 's', new Variant('s', '')]];

export const MANAGER_FILE = '[Protocol toy]\nparam-account=s required\nEnglishName=Toy\n';

const EMPTY: Record<string, unknown> = { s: '', b: false, u: 0 };
const never = () => new Promise<never>(() => undefined);

/** A connection manager written straight on the bus layer. It keeps every rule, apart from the one fault it is given. */
export class FaultyManager {
  /** Every method that was called, in order. */
  readonly calls: string[] = [];
  /** The identifiers of the rooms that were joined. */
  readonly joined: string[] = [];
  connections = 0;
  readonly ids = ['', 'ann', 'bob'];
  /** What other people can see. */
  readonly visible = { status: 'available' as const, alias: 'Ann', subject: 'Welcome', title: 'Lobby' };
  /** By the handle of the contact or room. */
  readonly queues = new Map<number, Queue>();

  private constructor(
    readonly bus: Bus,
    private readonly fault: string,
    private readonly protocol: string,
  ) {}

  static async start(address: string, fault = '', protocol = 'toy') {
    const manager = new FaultyManager(await Bus.connect(address), fault, protocol);
    manager.serveManager();
    await manager.bus.requestName(MANAGER);
    return manager;
  }

  has(fault: string) {
    return this.fault === fault;
  }

  /** Members that are not given do nothing, or are empty. The faults that name a member are applied here. */
  serve<D extends Descriptor>(descriptor: D, given: Partial<Handlers<D>>) {
    const [methods, properties] = [{ ...descriptor.methods }, { ...descriptor.properties }];
    const handlers: Record<string, unknown> = { ...given };
    for (const [name, property] of Object.entries(properties)) {
      handlers[name] ??= () => EMPTY[property.signature] ?? (property.signature.startsWith('a{') ? new Map() : []);
      if (this.has(`lacks ${name}`)) delete properties[name];
      if (this.has(`mistypes ${name}`)) properties[name] = { ...property, signature: 'i' };
    }
    for (const [name, method] of Object.entries(methods)) {
      const handler = handlers[name] as ((...args: unknown[]) => unknown) | undefined;
      handlers[name] = (...args: unknown[]) => {
        this.calls.push(name);
        if (this.has(`dies in ${name}`)) void this.bus.close();
        return this.has(`dies in ${name}`) || this.has(`hangs in ${name}`) ? never() : handler?.(...args);
      };
      if (this.has(`lacks ${name}`)) delete methods[name];
      if (this.has(`mistypes ${name}`)) methods[name] = { ...method, in: { Wrong: 'd' } };
    }
    const served = new Implementation({ ...descriptor, methods, properties }, handlers as Handlers<D>);
    const emit = served.emit.bind(served);
    served.emit = (name, ...args) => void (this.has(`never emits ${name}`) || emit(name, ...args));
    return served as unknown as Implementation<D>;
  }

  private serveManager() {
    const escaped = this.protocol.replace('-', '_');
    const values = { Parameters: PARAMETERS, EnglishName: 'Toy' };
    const manager = this.serve(spec.ConnectionManager, {
      Protocols: () => ({ [this.protocol]: wrapProperties(spec.Protocol, values, QUALIFIED) }),
      ListProtocols: () => (this.has('lists another protocol') ? ['toy', 'other'] : [this.protocol]),
      GetParameters: () => (this.has('forgets its parameters') ? [] : PARAMETERS),
      RequestConnection: async (protocol, parameters) => {
        if (protocol !== this.protocol)
          refuse(this.has('misnames a protocol error') ? 'NotAvailable' : 'NotImplemented');
        if (Object.keys(parameters).length > 1 && !this.has('takes any parameter')) refuse('InvalidArgument');
        if (this.has('is connected already')) refuse('NotAvailable');
        const name = `org.freedesktop.Telepathy.Connection.${this.has('misnames connections') ? 'x' : 'faulty'}.${escaped}.ann`;
        this.serveConnection(name);
        await this.bus.requestName(name);
        manager.emit('NewConnection', name, pathOfName(name), protocol);
        return [name, pathOfName(name)] as const;
      },
    });
    const protocol = constants({ ...values, EnglishName: this.has('has two English names') ? 'Game' : 'Toy' });
    this.bus.export(pathOfName(MANAGER), [manager]);
    this.bus.export(`${pathOfName(MANAGER)}/${escaped}`, [this.serve(spec.Protocol, protocol)]);
  }

  private handleOf(id: string) {
    return this.ids.includes(id) ? this.ids.indexOf(id) : this.ids.push(id) - 1;
  }

  private serveConnection(name: string) {
    let status = this.has('starts connecting') ? Status.Connecting : Status.Disconnected;
    const contacts = serveContacts(this, this.visible);
    const become = (next: Status) => connection.emit('StatusChanged', (status = next), 1);
    const connection: Implementation<typeof spec.Connection> = this.serve(spec.Connection, {
      Status: () => status,
      GetStatus: () => status,
      Interfaces: () => [
        Requests.name,
        ...contacts.interfaces
          .map(({ descriptor }) => descriptor.name)
          .filter((each) => !this.has(`hides ${each.split('.').at(-1)}`)),
        ...(this.has('lists BuddyInfo late') && status !== Status.Connected ? [] : ['org.laptop.Telepathy.BuddyInfo']),
        ...(this.has('advertises Avatars') ? [spec.ConnectionInterfaceAvatars.name] : []),
        ...(this.has('drops an interface') && status !== Status.Connected ? ['com.example.Early'] : []),
      ],
      SelfHandle: () => SELF,
      SelfID: () => (this.has('has a wrong SelfID') ? 'bob' : 'ann'),
      InspectHandles: (_, handles) => handles.map((handle) => this.ids[handle] ?? refuse('InvalidHandle')),
      RequestHandles: (_, ids) => ids.map((id) => this.handleOf(id)),
      Connect: () => {
        if (status === Status.Connected && !this.has('connects again')) return;
        if (this.has('emits a mistyped signal')) connection.sink?.(spec.Connection.name, 'SelfHandleChanged', 'i', [1]);
        if (this.has('connects backwards')) connection.emit('StatusChanged', Status.Connected, 1);
        become(Status.Connecting);
        become(Status.Connected);
        contacts.connected();
      },
      Disconnect: async () => {
        if (this.has('releases its name early')) await this.bus.releaseName(name);
        become(Status.Disconnected);
        for (const { close } of channels.values()) close();
        object.remove();
        this.connections--;
        if (!this.has('keeps its name')) await this.bus.releaseName(name);
      },
    });

    const channels = new Map<string, { details: VariantMap; close: () => void }>();
    let count = 0;
    const open = (type: HandleType, handle: number, requested: boolean) => {
      const path = `${pathOfName(name)}/channel${count++}`;
      const channel = this.serveChannel(path, type, handle, requested, () => {
        if (!this.has('lists closed channels')) channels.delete(path);
        requests.emit('ChannelClosed', path);
        if (type === HandleType.Contact && status === Status.Connected) rescue(handle);
      });
      channels.set(path, channel);
      return { path, ...channel };
    };
    const rescue = (handle: number) => {
      const unread = [...this.queues.get(handle)!.values()];
      if (unread.length === 0) return;
      for (const parts of unread) parts[0] = { ...parts[0], rescued: new Variant('b', !this.has('rescues unmarked')) };
      const { path, details } = open(HandleType.Contact, handle, this.has('rescues as Requested'));
      requests.emit('NewChannels', [[path, details]]);
    };
    const ensure = (request: VariantMap, call: MethodCall) => {
      if (request[`${Channel.name}.TargetID`]?.value === 'subscribe') {
        if (this.has('has no list channels')) refuse('NotImplemented');
        this.bus.export(`${pathOfName(name)}/subscribe`, [this.serve(Group, {})]);
        return [true, `${pathOfName(name)}/subscribe`, request] as const;
      }
      const { type, handle } = this.readRequest(request);
      const known = [...channels].find(([, { details }]) => details[`${Channel.name}.TargetHandle`]?.value === handle);
      if (known && !this.has('never reuses'))
        return [this.has('always says Yours'), known[0], known[1].details] as const;

      const { path, ...channel } = open(type, handle, true);
      const announcements = [
        () => requests.emit('NewChannels', [[path, channel.details]]),
        () => connection.emit('NewChannel', path, spec.ChannelType.Text, type, handle, true),
      ];
      if (this.has('emits NewChannel first')) announcements.reverse();
      for (const announce of announcements) {
        if (this.has('announces before replying')) announce();
        else call.afterReply(announce);
      }
      return [true, path, channel.details] as const;
    };
    const chats = { ChannelType: spec.ChannelType.Text, TargetHandleType: HandleType.Contact };
    const requests: Implementation<typeof Requests> = this.serve(Requests, {
      RequestableChannelClasses: () => [[wrapProperties(Channel, chats, QUALIFIED), []]],
      Channels: () =>
        this.has('lists no channels') ? [] : [...channels].map(([path, { details }]) => [path, details]),
      EnsureChannel: ensure,
      CreateChannel: (request, call) => {
        const [, path, details] = ensure(request, call);
        return [path, details];
      },
    });
    const object = this.bus.export(pathOfName(name), [connection, requests, ...contacts.interfaces]);
    this.connections++;
  }

  private readRequest(request: VariantMap) {
    const values = unwrapProperties(Channel, request, QUALIFIED);
    const { ChannelType, TargetHandleType: type = HandleType.None, TargetID = '', TargetHandle } = values;
    if (ChannelType === undefined && !this.has('guesses the type')) refuse('InvalidArgument');
    if (ChannelType && ChannelType !== spec.ChannelType.Text) {
      refuse(this.has('misnames a type error') ? 'InvalidArgument' : 'NotImplemented');
    }
    const unknown = Object.keys(request).length > Object.keys(values).length;
    if (unknown && !this.has('takes any property')) refuse('NotImplemented');
    const readOnly = values.Requested ?? values.InitiatorHandle ?? values.InitiatorID;
    if (readOnly !== undefined && !this.has('takes Requested')) refuse('NotImplemented');
    const handle = TargetHandle ?? this.handleOf(TargetID);
    if (!this.ids[handle]) refuse(this.has('misnames a handle error') ? 'NotAvailable' : 'InvalidHandle');
    return { type, handle };
  }

  private serveChannel(path: string, type: HandleType, handle: number, requested: boolean, closed: () => void) {
    const isRoom = type === HandleType.Room;
    const queue: Queue = this.queues.get(handle) ?? new Map();
    this.queues.set(handle, queue);
    const { interfaces, receive } = serveMessages(this, queue);
    if (this.has('has an unread message') && requested && queue.size === 0) {
      receive([{ 'content-type': new Variant('s', 'text/plain'), content: new Variant('s', 'Hello') }]);
    }
    const extras = [
      ...(isRoom ? [this.serveGroup(), ...serveRoom(this, this.visible)] : []),
      ...(this.has('hides Destroyable') ? [] : [this.serve(spec.ChannelInterfaceDestroyable, {})]),
    ];
    const values = {
      ChannelType: spec.ChannelType.Text,
      Interfaces: [spec.ChannelInterfaceMessages.name, ...extras.map(({ descriptor }) => descriptor.name)],
      TargetHandleType: type,
      TargetHandle: handle,
      TargetID: this.has('has a wrong TargetID') && !isRoom ? 'eve' : this.ids[handle]!,
      Requested: requested,
      InitiatorHandle: this.has('lets the room initiate') && isRoom ? BOB : SELF,
      InitiatorID: 'ann',
    };
    const close = () => {
      channel.emit('Closed');
      object.remove();
      closed();
    };
    const channel: Implementation<typeof Channel> = this.serve(Channel, {
      ...constants({ ...values, InitiatorID: this.has('changes InitiatorID') ? 'bob' : 'ann' }),
      Close: close,
    });
    const object = this.bus.export(path, [channel, ...interfaces, ...extras]);
    if (isRoom) this.joined.push(values.TargetID);
    return { details: wrapProperties(Channel, values, QUALIFIED), close };
  }

  /** The user is remote-pending until the members have been read once, as if a server had answered just then. */
  private serveGroup() {
    let members: number[] = [];
    const join = () => {
      if (members.length > 0) return;
      members = [SELF, BOB];
      const added = this.has('adds a member silently') ? [SELF] : members;
      group.emit('MembersChanged', '', added, [], [], [], 0, 0);
      group.emit('MembersChangedDetailed', added, [], [], [], {});
    };
    const group: Implementation<typeof Group> = this.serve(Group, {
      GroupFlags: () => spec.ChannelGroupFlags.Properties | spec.ChannelGroupFlags.MembersChangedDetailed,
      SelfHandle: () => SELF,
      Members: () => (setImmediate(join), members),
      RemotePendingMembers: () => (members.length === 0 || this.has('stays pending') ? [SELF] : []),
      MemberIdentifiers: () =>
        new Map([SELF, ...(this.has('omits an identifier') ? [] : members)].map((each) => [each, this.ids[each]!])),
    });
    return group;
  }
}
