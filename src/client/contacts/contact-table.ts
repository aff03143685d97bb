import { TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import { Logger, messageOf } from '../../log/logger';
import { Connection as ConnectionInterface } from '../../spec/generated/connection';
import { ConnectionInterfaceContacts as Contacts } from '../../spec/generated/connection-interface-contacts';
import type { VariantMap } from '../../spec/variant';
import type { Connection } from '../connections/connection';
import * as internal from '../proxy/internal';
import { InvalidatedError } from '../proxy/invalidated-error';
import { Contact } from './contact';
import { attribute, CONTACT_SOURCES, type ContactFeature } from './contact-features';

const log = new Logger('client');

/** A connection's contacts: one per handle, each with the features that the factory wants. */
export class ContactTable {
  private readonly byHandle = new Map<number, Contact>();
  private readonly watched = new Set<ContactFeature>();
  /** The contacts that the next GetContactAttributes will ask about. */
  private batch?: { readonly handles: Set<number>; readonly done: Promise<void> };

  constructor(private readonly connection: Connection) {}

  known(handle: number): Contact | undefined {
    return this.byHandle.get(handle);
  }

  /** For an event that must name a contact. One who could not be looked up has a stand-in, with an empty identifier. */
  knownOrNameless(handle: number): Contact {
    return this.known(handle) ?? new Contact(this.connection, handle, '');
  }

  /** The contact, with no round trip and so perhaps unprepared. */
  ensure(handle: number, id: string): Contact {
    let contact = this.byHandle.get(handle);
    if (!contact) this.byHandle.set(handle, (contact = new Contact(this.connection, handle, id)));
    if (contact.id === id) return contact;
    const error = new InvalidatedError('Inconsistent', `handle ${handle} was '${contact.id}' and is now '${id}'`);
    this.connection.invalidate(error);
    throw error;
  }

  /** The prepared contact. When its features cannot be fetched it comes without them, so that no event is lost. */
  async resolve(handle: number, id?: string): Promise<Contact> {
    const known = id ? this.ensure(handle, id) : this.byHandle.get(handle);
    if (known && this.features().every((feature) => known.isPrepared(feature))) return known;
    await this.fetch(handle);
    const contact = this.byHandle.get(handle);
    if (!contact) throw new TelepathyError('InvalidHandle', `no contact is known to have the handle ${handle}`);
    return contact;
  }

  /** Gives the wanted features to those who were met while the connection could not serve them. */
  async prepareAll(): Promise<void> {
    await Promise.all(Array.from(this.byHandle.keys(), (handle) => this.resolve(handle)));
  }

  async byId(id: string, options?: CallOptions): Promise<Contact> {
    const [contact] = await this.load(
      async (interfaces) =>
        new Map([await this.connection.call(Contacts, 'GetContactByID', [id, interfaces], options)]),
    );
    return contact as Contact;
  }

  /** Makes prepared contacts from a call that takes the interfaces wanted and returns attributes by handle. */
  async load(call: (interfaces: string[]) => Promise<ReadonlyMap<number, VariantMap>>): Promise<Contact[]> {
    const features = this.features();
    for (const feature of features) this.watch(feature);
    const found = await call(features.map((feature) => CONTACT_SOURCES[feature].descriptor.name));
    return Array.from(found, ([handle, attributes]) => {
      const id = attribute(attributes, ConnectionInterface, 'contact-id');
      if (id === undefined) throw new InvalidatedError('Inconsistent', `contact ${handle} has no identifier`);
      const contact = this.ensure(handle, id);
      for (const feature of features) contact.update(feature, CONTACT_SOURCES[feature].read(attributes, id));
      return contact;
    });
  }

  private features(): ContactFeature[] {
    const { connection } = this;
    return connection.factory[internal.contactFeatures].filter((name) =>
      connection.hasInterface(CONTACT_SOURCES[name].descriptor),
    );
  }

  /** A change to an unprepared contact is dropped: the reply that prepares it comes later, so it is newer. */
  private watch(feature: ContactFeature): void {
    if (this.watched.has(feature)) return;
    this.watched.add(feature);
    CONTACT_SOURCES[feature].watch(this.connection, (handle, value) => {
      const contact = this.byHandle.get(handle);
      if (contact?.isPrepared(feature)) contact.update(feature, value);
    });
  }

  /** Handles that are asked for together share one call. */
  private fetch(handle: number): Promise<void> {
    const handles = this.batch?.handles ?? new Set();
    this.batch ??= { handles, done: Promise.resolve().then(() => this.fetchBatch([...handles])) };
    handles.add(handle);
    return this.batch.done;
  }

  private async fetchBatch(handles: number[]): Promise<void> {
    this.batch = undefined;
    try {
      await this.load((wanted) => this.connection.call(Contacts, 'GetContactAttributes', [handles, wanted, true]));
    } catch (error) {
      log.debug(`cannot fetch contacts' attributes: ${messageOf(error)}`);
    }
  }
}
