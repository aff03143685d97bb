import {
  ConnectionMixin,
  contactAttributesReply,
  inBackground,
  Intset,
  TelepathyError,
  toDBusError,
  type Awaitable,
  type DBusError,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceContactList as ContactList,
  ContactListState,
  SubscriptionState,
  type ContactSubscriptions,
} from '../spec/generated/connection-interface-contact-list';
import type { ContactListEditor, ContactListOptions } from './contact-list-options';
import { Turns } from './turns';

const { No, RemovedRemotely, Ask, Yes } = SubscriptionState;

export interface Subscriptions {
  /** Whether the user sees the contact's presence. */
  readonly subscribe: SubscriptionState;
  /** Whether the contact sees the user's. */
  readonly publish: SubscriptionState;
  /** What the contact said when asking. It is kept only while `publish` is Ask. */
  readonly publishRequest: string;
}

/** @internal A mixin whose state follows the list's. */
export interface ContactListFollower {
  /** The list has been announced, and its state is about to be signalled as Success. */
  retrieved(): void;
  /** These contacts' subscriptions have changed, on a list that is retrieved. */
  changed(contacts: Iterable<Handle>): void;
  /** These contacts are about to be signalled as gone. */
  removed(contacts: readonly Handle[]): void;
}

const STRANGER: Subscriptions = { subscribe: No, publish: No, publishRequest: '' };

/**
 * ContactList: the user's roster, or whoever is nearby. Clients see nothing of it until it is retrieved.
 *
 * @sealed
 */
export class ContactListMixin extends ConnectionMixin {
  /** @internal */
  readonly followers: ContactListFollower[] = [];
  private readonly contacts = new Map<Handle, Subscriptions>();
  /** Those who may see the user's presence as soon as they ask. */
  private readonly approved = new Intset();
  private readonly turns = new Turns();
  private currentState = ContactListState.None;
  private failure?: DBusError;
  /** What `markRetrieved` or `markFailed` has left to do on connecting. */
  private outcome?: () => void;

  private readonly dbus: Implementation<typeof ContactList> = this.implement(ContactList, {
    ContactListState: () => this.state,
    ContactListPersists: () => this.options.persists ?? false,
    CanChangeContactList: () => this.options.edit !== undefined,
    RequestUsesMessage: () => this.usesMessage,
    DownloadAtConnection: () => this.downloadsAtConnection,
    GetContactListAttributes: (interfaces) => {
      this.checkRetrieved();
      return contactAttributesReply(this.connection, this.contacts.keys(), [...interfaces, ContactList.name]);
    },
    RequestSubscription: (contacts, message) =>
      this.edit(contacts, async (editor, all) => {
        const wanted = this.having(all, 'subscribe', No, RemovedRemotely, Ask);
        if (wanted.length > 0) await editor.requestSubscription(wanted, this.usesMessage ? message : '');
      }),
    AuthorizePublication: (contacts) => this.edit(contacts, (editor, all) => this.authorize(editor, all)),
    Unsubscribe: (contacts) => this.edit(contacts, (editor, all) => this.withdraw(editor, all, 'subscribe')),
    Unpublish: (contacts) => this.edit(contacts, (editor, all) => this.withdraw(editor, all, 'publish')),
    RemoveContacts: (contacts) =>
      this.edit(contacts, async (editor, all) => {
        for (const contact of all) this.approved.remove(contact);
        const listed = all.filter((contact) => this.has(contact));
        this.remove(all.filter((contact) => !this.has(contact)));
        if (listed.length > 0) await editor.remove(listed);
      }),
    Download: () => {
      this.connection.checkConnected();
      if (!this.downloadsAtConnection) this.download();
    },
  });

  constructor(private readonly options: ContactListOptions = {}) {
    super();
    if (!this.downloadsAtConnection && !options.download) {
      throw new Error('a contact list that is not downloaded at connection needs a download hook');
    }
    const known = (contact: Handle): Subscriptions | undefined => (this.isRetrieved ? this.get(contact) : undefined);
    this.provideAttributes(ContactList, {
      subscribe: (contact) => known(contact)?.subscribe,
      publish: (contact) => known(contact)?.publish,
      'publish-request': (contact) => known(contact)?.publishRequest || undefined,
    });
  }

  get state(): ContactListState {
    return this.currentState;
  }

  has(contact: Handle): boolean {
    return this.contacts.has(contact);
  }

  /** A contact who is not on the list has No in both directions. */
  get(contact: Handle): Subscriptions {
    return this.contacts.get(contact) ?? STRANGER;
  }

  /**
   * Adds or changes contacts, and signals those that changed, together. What is left out stays as it was.
   * `publish: Ask` stands for a request that has just arrived, so it is signalled even when it repeats an earlier one.
   */
  update(changes: Iterable<readonly [Handle, Partial<Subscriptions>]>): void {
    const wanted = [...changes];
    this.connection.contactHandles.check(wanted.map(([contact]) => contact));
    for (const [, { subscribe = No, publish = No }] of wanted) [subscribe, publish].forEach(checkState);

    const before = new Map(wanted.map(([contact]) => [contact, this.contacts.get(contact)]));
    const asking = new Intset();
    for (const [contact, change] of wanted) {
      const isApproved = change.publish === Ask && this.approved.remove(contact);
      if (isApproved) this.acceptApproved(contact, change.publishRequest);
      else if (change.publish === Ask) asking.add(contact);
      else if (change.publish === Yes) this.approved.remove(contact);
      this.contacts.set(contact, merge(this.get(contact), isApproved ? { subscribe: change.subscribe } : change));
    }
    const changed = [...before]
      .filter(([contact, old]) => !old || asking.has(contact) || !isSame(old, this.get(contact)))
      .map(([contact]) => contact);
    if (changed.length === 0 || !this.isRetrieved) return;
    this.announce(changed, []);
    for (const follower of this.followers) follower.changed(changed);
  }

  /** Takes contacts off the list and out of their groups. */
  remove(contacts: Iterable<Handle>): void {
    const all = [...contacts];
    this.connection.contactHandles.check(all);
    for (const follower of this.followers) follower.removed(all);
    const removed = all.filter((contact) => this.contacts.delete(contact));
    if (removed.length > 0 && this.isRetrieved) this.announce([], removed);
  }

  /** Shows the list to clients: now, or on connecting. It is safe to repeat, and may follow `markFailed`. */
  markRetrieved(): void {
    this.conclude(() => {
      this.currentState = ContactListState.Success;
      this.announce([...this.contacts.keys()], []);
      for (const follower of this.followers) follower.retrieved();
      this.dbus.emit('ContactListStateChanged', this.state);
    });
  }

  /** Gives clients this error in place of the list: now, or on connecting. A list that they already have stays. */
  markFailed(error: unknown): void {
    this.conclude(() => {
      this.failure = toDBusError(error, 'retrieving the contact list');
      this.changeState(ContactListState.Failure);
    });
  }

  /** @internal Whether clients can see the list, and so are told of its changes. */
  get isRetrieved(): boolean {
    return this.state === ContactListState.Success && !this.connection.signal.aborted;
  }

  /** @internal Throws the reason why clients cannot see the list, if there is one. */
  checkRetrieved(): void {
    this.connection.signal.throwIfAborted();
    if (this.state === ContactListState.Failure && this.failure) throw this.failure;
    if (!this.isRetrieved) throw new TelepathyError('NotYet', 'the contact list has not been retrieved yet');
  }

  protected override connected(): void {
    this.outcome?.();
    if (this.downloadsAtConnection && this.state === ContactListState.None) this.download();
  }

  private get downloadsAtConnection(): boolean {
    return this.options.downloadAtConnection ?? true;
  }

  private get usesMessage(): boolean {
    return this.options.edit !== undefined && (this.options.requestUsesMessage ?? false);
  }

  private conclude(outcome: () => void): void {
    if (this.state === ContactListState.Success) return;
    if (this.connection.status === ConnectionStatus.Connected) outcome();
    else this.outcome = outcome;
  }

  private changeState(state: ContactListState): void {
    if (state === this.state) return;
    this.currentState = state;
    this.dbus.emit('ContactListStateChanged', state);
  }

  private download(): void {
    if (this.state === ContactListState.Waiting || this.state === ContactListState.Success) return;
    this.changeState(ContactListState.Waiting);
    if (!this.options.download) return;
    const { signal } = this.connection;
    this.turns
      .take(signal, () => this.options.download?.(signal))
      .then(() => this.markRetrieved())
      .catch((error: unknown) => this.markFailed(error));
  }

  private announce(changed: readonly Handle[], removed: readonly Handle[]): void {
    const { contactHandles } = this.connection;
    const changes = new Map(changed.map((contact) => [contact, toWire(this.get(contact))]));
    this.dbus.emit(
      'ContactsChangedWithID',
      changes,
      contactHandles.identify(changed),
      contactHandles.identify(removed),
    );
    this.dbus.emit('ContactsChanged', changes, removed);
  }

  private edit(
    contacts: readonly Handle[],
    request: (editor: ContactListEditor, contacts: readonly Handle[]) => Awaitable<void>,
  ): Promise<void> {
    const editor = this.options.edit;
    if (!editor) throw new TelepathyError('NotImplemented', 'this contact list cannot be changed');
    this.checkRetrieved();
    this.connection.contactHandles.check(contacts);
    return this.turns.take(this.connection.signal, () => request(editor, [...new Set(contacts)]));
  }

  private having(all: readonly Handle[], side: 'subscribe' | 'publish', ...states: SubscriptionState[]): Handle[] {
    return all.filter((contact) => states.includes(this.get(contact)[side]));
  }

  private async authorize(editor: ContactListEditor, contacts: readonly Handle[]): Promise<void> {
    const asking = this.having(contacts, 'publish', Ask);
    const others = this.having(contacts, 'publish', No, RemovedRemotely);
    if (!editor.offerPublication) for (const contact of others) this.approved.add(contact);
    if (asking.length > 0) await editor.authorizePublication(asking);
    if (others.length > 0) await editor.offerPublication?.(others);
  }

  /** The user has answered already, so clients hear of the request only if accepting it fails. */
  private acceptApproved(contact: Handle, publishRequest: string | undefined): void {
    const accepted = this.turns.take(this.connection.signal, async () => {
      try {
        await this.options.edit?.authorizePublication([contact]);
      } catch (error) {
        this.update([[contact, { publish: Ask, publishRequest }]]);
        throw error;
      }
    });
    inBackground('accepting an approved contact', () => accepted);
  }

  private async withdraw(
    editor: ContactListEditor,
    contacts: readonly Handle[],
    side: 'subscribe' | 'publish',
  ): Promise<void> {
    if (side === 'publish') for (const contact of contacts) this.approved.remove(contact);
    const active = this.having(contacts, side, Ask, Yes);
    if (active.length > 0) await (side === 'publish' ? editor.unpublish(active) : editor.unsubscribe(active));
    // The server has nothing to undo for these: the call only says that the user has seen the refusal.
    this.update(this.having(contacts, side, RemovedRemotely).map((contact) => [contact, { [side]: No }]));
  }
}

function checkState(state: SubscriptionState): void {
  if ([No, RemovedRemotely, Ask, Yes].includes(state)) return;
  throw new TelepathyError('InvalidArgument', `a listed contact cannot have the subscription state ${state}`);
}

function merge(old: Subscriptions, change: Partial<Subscriptions>): Subscriptions {
  const { subscribe = old.subscribe, publish = old.publish } = change;
  const { publishRequest = change.publish === Ask ? '' : old.publishRequest } = change;
  return { subscribe, publish, publishRequest: publish === Ask ? publishRequest : '' };
}

function isSame(a: Subscriptions, b: Subscriptions): boolean {
  return a.subscribe === b.subscribe && a.publish === b.publish && a.publishRequest === b.publishRequest;
}

function toWire({ subscribe, publish, publishRequest }: Subscriptions): ContactSubscriptions {
  return [subscribe, publish, publishRequest];
}
