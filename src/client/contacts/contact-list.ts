import { isDeepStrictEqual } from 'node:util';
import type { CallOptions } from '../../bus/pending-calls';
import { ConnectionInterfaceContactBlocking } from '../../spec/generated/connection-interface-contact-blocking';
import { ConnectionInterfaceContactGroups as GroupsInterface } from '../../spec/generated/connection-interface-contact-groups';
import {
  ConnectionInterfaceContactList as ListInterface,
  ContactListState,
  SubscriptionState,
  type ContactSubscriptionMap,
} from '../../spec/generated/connection-interface-contact-list';
import type { VariantMap } from '../../spec/variant';
import type { Connection, ConnectionFeature } from '../connections/connection';
import { Emitter } from '../proxy/emitter';
import { EventQueue } from '../proxy/event-queue';
import * as internal from '../proxy/internal';
import type { Contact } from './contact';
import { attribute } from './contact-features';
import { BlockedContacts } from './contact-list-blocking';
import { ContactGroups } from './contact-list-groups';
import { handlesOf, type ContactSelection } from './contact-list-handles';

/** Who sees whose presence. */
export interface Subscription {
  /** Whether the user sees theirs. Ask means that the user has asked. */
  readonly subscribe: SubscriptionState;
  /** Whether they see the user's. Ask means that they have asked. */
  readonly publish: SubscriptionState;
  /** What they said when they asked. */
  readonly publishRequest: string;
}

export interface SubscribeOptions extends CallOptions {
  /** For the contact to read, where `requestUsesMessage`. */
  readonly message?: string;
}

export interface ContactListEvents {
  added: [contact: Contact];
  removed: [contact: Contact];
  /** Success comes after the contacts that were retrieved have been added. */
  state: [state: ContactListState];
  /** It has changed for a contact who stays on the list. */
  subscription: [contact: Contact, subscription: Subscription, previous: Subscription];
  /** Someone asks to see the user's presence: `authorize` or `unpublish` them. It follows `added` or `subscription`. */
  request: [contact: Contact, message: string];
}

const UNLISTED: Subscription = { subscribe: SubscriptionState.No, publish: SubscriptionState.No, publishRequest: '' };

/**
 * The user's contacts. It is empty until the feature `Connection.contactList` is prepared and the server has sent it.
 * A change resolves after the events that the manager sent before its reply.
 */
export class ContactList extends Emitter implements Iterable<Contact> {
  /** A feature of the connection. Fills `blocked` and keeps it up to date. */
  static readonly blocking: ConnectionFeature = {
    name: 'blocked contacts',
    interfaces: [ConnectionInterfaceContactBlocking],
    prepare: (connection, signal) => connection.contactList.blocked.track(signal),
  };

  declare readonly eventTypes: ContactListEvents;
  readonly groups: ContactGroups;
  readonly blocked: BlockedContacts;
  private readonly members = new Map<Contact, Subscription>();
  private readonly queue: EventQueue;
  private currentState = ContactListState.None;
  private editable = false;
  private usesMessage = false;

  /** @internal */
  constructor(private readonly connection: Connection) {
    super();
    this.queue = new EventQueue(this.signal);
    this.groups = new ContactGroups(connection, this.queue);
    this.blocked = new BlockedContacts(connection, this.queue);
  }

  get signal(): AbortSignal {
    return this.connection.signal;
  }

  get state(): ContactListState {
    return this.currentState;
  }

  /** False where the network decides who is on the list, as on a LAN. */
  get canChange(): boolean {
    return this.editable;
  }

  /** The protocol carries the message of `subscribe`. */
  get requestUsesMessage(): boolean {
    return this.usesMessage;
  }

  get size(): number {
    return this.members.size;
  }

  /** Those who have asked to see the user's presence, and wait for an answer. */
  get requests(): Contact[] {
    return [...this].filter((contact) => this.subscriptionOf(contact).publish === SubscriptionState.Ask);
  }

  has(contact: Contact): boolean {
    return this.members.has(contact);
  }

  [Symbol.iterator](): Iterator<Contact> {
    return this.members.keys();
  }

  /** Both states are No for someone who is not on the list. */
  subscriptionOf(contact: Contact): Subscription {
    return this.members.get(contact) ?? UNLISTED;
  }

  /** Asks to see their presence, which puts them on the list. */
  async subscribe(who: ContactSelection, { message = '', ...options }: SubscribeOptions = {}): Promise<void> {
    const handles = await handlesOf(this.connection, who, options);
    await this.connection.call(ListInterface, 'RequestSubscription', [handles, message], options);
    await this.queue.drained();
  }

  /** Stops seeing their presence, or takes back the request. */
  unsubscribe(who: ContactSelection, options?: CallOptions): Promise<void> {
    return this.edit('Unsubscribe', who, options);
  }

  /** Lets them see the user's presence: now if they have asked, or else when they do. */
  authorize(who: ContactSelection, options?: CallOptions): Promise<void> {
    return this.edit('AuthorizePublication', who, options);
  }

  /** Stops them seeing the user's presence, or refuses their request. */
  unpublish(who: ContactSelection, options?: CallOptions): Promise<void> {
    return this.edit('Unpublish', who, options);
  }

  /** Ends both directions, and takes them off the list. */
  remove(who: ContactSelection, options?: CallOptions): Promise<void> {
    return this.edit('RemoveContacts', who, options);
  }

  /** Asks for a list whose `state` stays None, because the connection does not fetch it by itself. */
  download(options?: CallOptions): Promise<void> {
    return this.connection.call(ListInterface, 'Download', [], options);
  }

  /** @internal */
  async track(signal: AbortSignal): Promise<void> {
    const { connection } = this;
    connection.subscribe(ListInterface, 'ContactListStateChanged', (state) => this.changeState(state), { signal });
    connection.subscribe(ListInterface, 'ContactsChangedWithID', (...change) => this.change(...change), { signal });
    if (connection.hasInterface(GroupsInterface)) this.groups.track(signal);
    const properties = await connection.getAll(ListInterface);
    this.editable = properties.CanChangeContactList ?? false;
    this.usesMessage = properties.RequestUsesMessage ?? false;
    this.changeState(properties.ContactListState ?? ContactListState.None);
    await this.queue.drained();
  }

  private async edit(
    member: 'Unsubscribe' | 'AuthorizePublication' | 'Unpublish' | 'RemoveContacts',
    who: ContactSelection,
    options?: CallOptions,
  ): Promise<void> {
    await this.connection.call(ListInterface, member, [await handlesOf(this.connection, who, options)], options);
    await this.queue.drained();
  }

  private change(
    changes: ContactSubscriptionMap,
    ids: ReadonlyMap<number, string>,
    removals: ReadonlyMap<number, string>,
  ): void {
    const table = this.connection[internal.contactTable];
    const removed = Array.from(removals, ([handle, id]) => table.ensure(handle, id));
    const prepared = Array.from(changes.keys(), (handle) => table.resolve(handle, ids.get(handle)));
    this.queue.hold(prepared, () => {
      for (const [handle, [subscribe, publish, publishRequest]] of changes) {
        const contact = table.known(handle);
        if (contact) this.update(contact, { subscribe, publish, publishRequest });
      }
      for (const contact of removed) {
        this.groups.move(contact, [], this.groups.of(contact));
        if (this.members.delete(contact)) this.emit('removed', contact);
      }
    });
  }

  private changeState(state: ContactListState): void {
    const reach = (reached: ContactListState): void => {
      if (reached !== this.currentState) this.emit('state', (this.currentState = reached));
    };
    if (state !== ContactListState.Success) return this.queue.hold([], () => reach(state));
    this.queue.push(
      this.fetch().catch(() => undefined),
      (fill) => {
        fill?.();
        reach(fill ? state : ContactListState.Failure);
      },
    );
  }

  /** Resolves with a function that takes in the whole list, to be called in its turn. */
  private async fetch(): Promise<() => void> {
    const { connection, groups } = this;
    const hasGroups = connection.hasInterface(GroupsInterface);
    let attributes: ReadonlyMap<number, VariantMap> = new Map();
    const ask = async (wanted: string[]): Promise<typeof attributes> => {
      const interfaces = hasGroups ? [...wanted, GroupsInterface.name] : wanted;
      return (attributes = await connection.call(ListInterface, 'GetContactListAttributes', [interfaces, true]));
    };
    const [contacts, names] = await Promise.all([
      connection[internal.contactTable].load(ask),
      hasGroups ? groups.fetch() : [],
    ]);
    return () => {
      groups.create(names);
      for (const contact of contacts) {
        const own = attributes.get(contact.handle) ?? {};
        this.update(contact, readSubscription(own));
        groups.move(contact, attribute(own, GroupsInterface, 'groups') ?? [], []);
      }
    };
  }

  private update(contact: Contact, subscription: Subscription): void {
    const previous = this.members.get(contact);
    if (isDeepStrictEqual(subscription, previous)) return;
    this.members.set(contact, subscription);
    if (previous) this.emit('subscription', contact, subscription, previous);
    else this.emit('added', contact);
    const { publish, publishRequest } = subscription;
    const isNew = previous?.publish !== publish || previous.publishRequest !== publishRequest;
    if (publish === SubscriptionState.Ask && isNew) this.emit('request', contact, publishRequest);
  }
}

function readSubscription(attributes: VariantMap): Subscription {
  return {
    subscribe: attribute(attributes, ListInterface, 'subscribe') ?? SubscriptionState.Unknown,
    publish: attribute(attributes, ListInterface, 'publish') ?? SubscriptionState.Unknown,
    publishRequest: attribute(attributes, ListInterface, 'publish-request') ?? '',
  };
}
