import { HandleType } from '../../src';
import { RemoteObject } from '../../src/bus/remote-object';
import {
  ChannelInterfaceMessages,
  Connection,
  ConnectionInterfaceContactList,
  ConnectionInterfaceContacts,
  ConnectionInterfaceRequests,
  Variant,
  type MessagePart,
  type VariantMap,
} from '../../src/spec';
import type { Program } from '../lab';
import { channelRequest } from './service';
import type { Wire } from './wire';

export const strings = (values: Record<string, string>) =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [key, new Variant('s', value)]));

/** Plain values, under the last part of each key. */
export const plain = (variants: VariantMap) =>
  Object.fromEntries(Object.entries(variants).map(([key, { value }]) => [key.replace(/.*[/.]/, ''), value]));

/** Someone who drives a connection of a running daemon over raw D-Bus. */
export class RawUser {
  id = '';
  daemon?: Program;

  constructor(
    readonly connection: RemoteObject,
    readonly wire: Wire,
  ) {}

  async connect() {
    await this.connection.call(Connection, 'Connect', []);
    expect(await this.wire.waitFor('StatusChanged', ([status]) => status !== 1)).toEqual([0, 1]);
    this.id = await this.connection.get(Connection, 'SelfID');
    return this;
  }

  disconnect() {
    return this.connection.call(Connection, 'Disconnect', []);
  }

  /** A contact's handle and every attribute, by short name. */
  async contact(id: string): Promise<Record<string, unknown> & { handle: number }> {
    const interfaces = await this.connection.get(ConnectionInterfaceContacts, 'ContactAttributeInterfaces');
    const [handle, found] = await this.connection.call(ConnectionInterfaceContacts, 'GetContactByID', [id, interfaces]);
    return { handle, ...plain(found) };
  }

  async roster() {
    const list = await this.connection.call(ConnectionInterfaceContactList, 'GetContactListAttributes', [[], false]);
    return [...list.values()].map((attributes) => plain(attributes)['contact-id']).sort();
  }

  /** Waits until the contact has had this status. */
  async sees(id: string, status = 'available') {
    const { handle } = await this.contact(id);
    await this.wire.waitFor('PresencesChanged', ([all]) => (all as Map<number, unknown[]>).get(handle)?.[1] === status);
  }

  at(path: string) {
    return new RemoteObject(this.connection.bus, this.connection.busName, path);
  }

  async open(target: string, handleType = HandleType.Contact) {
    const request = channelRequest(target, handleType);
    const [, path] = await this.connection.call(ConnectionInterfaceRequests, 'EnsureChannel', [request]);
    return this.at(path);
  }

  async send(channel: string | RemoteObject, text: string, type = 0) {
    const parts = [
      { 'message-type': new Variant('u', type) },
      strings({ 'content-type': 'text/plain', content: text }),
    ];
    const remote = typeof channel === 'string' ? await this.open(channel) : channel;
    return remote.call(ChannelInterfaceMessages, 'SendMessage', [parts, 0]);
  }

  /** Every message and report so far, each as its headers and `content` together. */
  get messages() {
    return this.wire.all('MessageReceived').map(([parts]) => Object.assign({}, ...(parts as MessagePart[]).map(plain)));
  }

  /** Waits until this many messages have come, and returns them. */
  async receives(count = 1) {
    await this.wire.waitFor('MessageReceived', () => this.wire.all('MessageReceived').length >= count);
    return this.messages;
  }
}
