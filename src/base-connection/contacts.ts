import * as internal from '../base-channel/internal';
import type { Handle } from '../handles/handle-repository';
import { Connection } from '../spec/generated/connection';
import { ConnectionInterfaceContacts } from '../spec/generated/connection-interface-contacts';
import { Variant, type VariantMap } from '../spec/variant';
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
        return [contact, read(this.select(interfaces), contact)] as const;
      },
    });
  }

  /** Invalid handles and unknown interfaces are passed over. */
  attributesOf(contacts: Iterable<Handle>, interfaces: readonly string[]): Map<Handle, VariantMap> {
    this.connection.checkConnected();
    const { contactHandles } = this.connection;
    const attributes = this.select(interfaces);
    const result = new Map<Handle, VariantMap>();
    for (const contact of contacts) if (contactHandles.has(contact)) result.set(contact, read(attributes, contact));
    return result;
  }

  private all(): ContactAttribute[] {
    return this.mixins.flatMap((mixin) => mixin[internal.attributes]);
  }

  private select(interfaces: readonly string[]): ContactAttribute[] {
    return this.all().filter((each) => each.interface === Connection.name || interfaces.includes(each.interface));
  }
}

function read(attributes: readonly ContactAttribute[], contact: Handle): VariantMap {
  const values: Record<string, Variant> = {};
  for (const { key, signature, get } of attributes) {
    const value = get(contact);
    if (value !== undefined) values[key] = new Variant(signature, value);
  }
  return values;
}
