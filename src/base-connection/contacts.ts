import * as internal from '../base-channel/internal';
import { VariantLayout } from '../bus/variant-layout';
import type { Handle } from '../handles/handle-repository';
import { Connection } from '../spec/generated/connection';
import { ConnectionInterfaceContacts } from '../spec/generated/connection-interface-contacts';
import type { VariantMap } from '../spec/variant';
import { ConnectionMixin, type ContactAttribute } from './connection-mixin';

/** The Contacts interface: the attributes of every mixin, for many contacts, in one round trip. */
export class Contacts extends ConnectionMixin {
  constructor(private readonly mixins: readonly ConnectionMixin[]) {
    super();
    this.provideAttributes(Connection, { 'contact-id': (contact) => this.connection.contactHandles.inspect(contact) });
    this.implement(ConnectionInterfaceContacts, {
      ContactAttributeInterfaces: () => [...new Set(this.all().map((attribute) => attribute.interface))],
      GetContactAttributes: (contacts, interfaces) => this.attributesOf(contacts, interfaces),
      GetContactByID: (id, interfaces) => {
        this.connection.checkConnected();
        const contact = this.connection.contactHandles.ensure(id);
        const values = this.select(interfaces).map(({ key, get }) => [key, get(contact)] as const);
        return [contact, layoutOf(this.select(interfaces)).record(Object.fromEntries(values))] as const;
      },
    });
  }

  /** Invalid handles and unknown interfaces are passed over. */
  attributesOf(contacts: Iterable<Handle>, interfaces: readonly string[]): ReadonlyMap<Handle, VariantMap> {
    this.connection.checkConnected();
    const { contactHandles } = this.connection;
    const attributes = this.select(interfaces);
    const valid = distinct(Array.from(contacts)).filter((contact) => contactHandles.has(contact));
    const cells = new Array<unknown>(valid.length * attributes.length);
    attributes.forEach(({ get }, column) => {
      valid.forEach((contact, row) => (cells[row * attributes.length + column] = get(contact)));
    });
    return layoutOf(attributes).table(valid, cells);
  }

  private all(): ContactAttribute[] {
    return this.mixins.flatMap((mixin) => mixin[internal.attributes]);
  }

  private select(interfaces: readonly string[]): ContactAttribute[] {
    return this.all().filter((each) => each.interface === Connection.name || interfaces.includes(each.interface));
  }
}

function layoutOf(attributes: readonly ContactAttribute[]): VariantLayout<string> {
  return new VariantLayout(Object.fromEntries(attributes.map(({ key, signature }) => [key, signature])));
}

/** Handles nearly always come in ascending order, which shows without a set that none is there twice. */
function distinct(handles: Handle[]): Handle[] {
  const ascending = handles.every((handle, index) => index === 0 || handle > (handles[index - 1] as Handle));
  return ascending ? handles : [...new Set(handles)];
}
