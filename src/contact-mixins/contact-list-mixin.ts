import {
  checkField,
  ConnectionMixin,
  contactAttributesReply,
  HandleType,
  hook,
  inBackground,
  Intset,
  shape,
  TelepathyError,
  toDBusError,
  type Awaitable,
  type ChannelManager,
  type DBusError,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceContactList as ContactList,
  ContactListState,
  SubscriptionState,
} from '../spec/generated/connection-interface-contact-list';
import { readList, readPairs, readString } from './batch';
import type { ContactListFollower, ContactListRequests } from './contact-list-follower';
import type { ContactListEditor, ContactListOptions } from './contact-list-options';
import { Followers } from './followers';
import { hookShapes } from './hook-shapes';
import { ListChannelManager } from './legacy-lists/list-channel-manager';
import { isSame, merge, readChange, STRANGER, toWire, type Subscriptions } from './subscriptions';
import { Turns } from './turns';

const { No, RemovedRemotely, Ask, Yes } = SubscriptionState;

const FLAG = shape.optional('b');
const OPTIONS = shape.object({
  ...hookShapes('download'),
  persists: FLAG,
  requestUsesMessage: FLAG,
  downloadAtConnection: FLAG,
  legacyChannels: FLAG,
});
const EDITOR = shape.object(
  hookShapes('requestSubscription', 'authorizePublication', 'offerPublication', 'unsubscribe', 'unpublish', 'remove'),
);

/**
 * ContactList: the user's roster, or whoever is nearby. Clients see nothing of it until it is retrieved.
 *
 * @sealed
 */
export class ContactListMixin extends ConnectionMixin {
  /** @internal */
  override readonly [hook.channelManagers]?: readonly ChannelManager[];
  /** @internal */
  override readonly [hook.handleTypes]?: ConnectionMixin[typeof hook.handleTypes];

  private readonly followers = new Followers<ContactListFollower>(
    'retrieved',
    'failed',
    'changed',
    'removing',
    'removed',
  );
  private readonly entries = new Map<Handle, Subscriptions>();
  /** Those who may see the user's presence as soon as they ask. */
  private readonly approved = new Intset();
  private readonly turns = new Turns();
  private currentState = ContactListState.None;
  private failure?: DBusError;
  /** What `markRetrieved` or `markFailed` has left to do on connecting. */
  private outcome?: () => void;

  readonly requests: ContactListRequests = {
    requestSubscription: (contacts, message) =>
      this.edit(contacts, async (editor, all) => {
        const text = readString('message', message ?? '');
        const wanted = this.having(all, 'subscribe', No, RemovedRemotely, Ask);
        if (wanted.length > 0) await editor.requestSubscription(wanted, this.requestUsesMessage ? text : '');
      }),
    authorizePublication: (contacts) => this.edit(contacts, (editor, all) => this.authorize(editor, all)),
    unsubscribe: (contacts) => this.edit(contacts, (editor, all) => this.withdraw(editor, all, 'subscribe')),
    unpublish: (contacts) => this.edit(contacts, (editor, all) => this.withdraw(editor, all, 'publish')),
    remove: (contacts) =>
      this.edit(contacts, async (editor, all) => {
        for (const contact of all) this.approved.remove(contact);
        const listed = all.filter((contact) => this.has(contact));
        this.remove(all.filter((contact) => !this.has(contact)));
        if (listed.length > 0) await editor.remove(listed);
      }),
  };

  private readonly dbus: Implementation<typeof ContactList> = this.implement(ContactList, {
    ContactListState: () => this.state,
    ContactListPersists: () => this.options.persists ?? false,
    CanChangeContactList: () => this.canChange,
    RequestUsesMessage: () => this.requestUsesMessage,
    DownloadAtConnection: () => this.downloadsAtConnection,
    GetContactListAttributes: (interfaces) => {
      this.checkRetrieved();
      return contactAttributesReply(this.connection, this.entries.keys(), [...interfaces, ContactList.name]);
    },
    RequestSubscription: (contacts, message) => this.requests.requestSubscription(contacts, message),
    AuthorizePublication: (contacts) => this.requests.authorizePublication(contacts),
    Unsubscribe: (contacts) => this.requests.unsubscribe(contacts),
    Unpublish: (contacts) => this.requests.unpublish(contacts),
    RemoveContacts: (contacts) => this.requests.remove(contacts),
    Download: () => {
      this.connection.checkConnected();
      this.downloadOnDemand();
    },
  });

  constructor(private readonly options: ContactListOptions = {}) {
    super();
    checkField('options', options, OPTIONS);
    if (options.edit) checkField('options.edit', options.edit, EDITOR);
    if (!this.downloadsAtConnection && !options.download) {
      throw new Error('a contact list that is not downloaded at connection needs a download hook');
    }
    if (options.legacyChannels) {
      const channels = new ListChannelManager(this, () => this.downloadOnDemand());
      this[hook.channelManagers] = [channels];
      this[hook.handleTypes] = { [HandleType.List]: (name) => channels.normalize(name) };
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

  /** Whether clients can see the list, and so are told of its changes. False again once the connection has ended. */
  get isRetrieved(): boolean {
    return this.state === ContactListState.Success && !this.connection.signal.aborted;
  }

  /** Whether clients may edit the list. */
  get canChange(): boolean {
    return Boolean(this.options.edit);
  }

  /** Whether a request for a subscription carries its message. */
  get requestUsesMessage(): boolean {
    return this.canChange && (this.options.requestUsesMessage ?? false);
  }

  /** Everyone on the list, whether it is retrieved or not. */
  get contacts(): Handle[] {
    return [...this.entries.keys()];
  }

  /** Tells `follower` of what happens from now on, until `signal` aborts or the connection ends. */
  follow(follower: ContactListFollower, signal?: AbortSignal): void {
    this.followers.add(follower, signal);
  }

  has(contact: Handle): boolean {
    return this.entries.has(contact);
  }

  /** A contact who is not on the list has No in both directions. */
  get(contact: Handle): Subscriptions {
    return this.entries.get(contact) ?? STRANGER;
  }

  /**
   * Adds or changes contacts, and signals those that changed, together. What is left out stays as it was.
   * `publish: Ask` stands for a request that has just arrived, so it is signalled even when it repeats an earlier one.
   */
  update(changes: Iterable<readonly [Handle, Partial<Subscriptions>]>): void {
    const wanted = readPairs('changes', changes, this.connection.contactHandles, readChange);
    const before = new Map(wanted.map(([contact]) => [contact, this.entries.get(contact)]));
    const asking = new Intset();
    for (const [contact, change] of wanted) {
      const isApproved = change.publish === Ask && this.approved.remove(contact);
      if (isApproved) this.acceptApproved(contact, change.publishRequest);
      else if (change.publish === Ask) asking.add(contact);
      else if (change.publish === Yes) this.approved.remove(contact);
      this.entries.set(contact, merge(this.get(contact), isApproved ? { subscribe: change.subscribe } : change));
    }
    const changed = [...before]
      .filter(([contact, old]) => !old || asking.has(contact) || !isSame(old, this.get(contact)))
      .map(([contact]) => contact);
    if (changed.length === 0 || !this.isRetrieved) return;
    this.announce(changed, []);
    this.tell((follower) => follower.changed?.(changed));
  }

  /** Takes contacts off the list and out of their groups. */
  remove(contacts: Iterable<Handle>): void {
    const all = readList('contacts', contacts);
    this.connection.contactHandles.check(all);
    if (all.length > 0) this.tell((follower) => follower.removing?.(all));
    const removed = all.filter((contact) => this.entries.delete(contact));
    if (removed.length === 0 || !this.isRetrieved) return;
    this.announce([], removed);
    this.tell((follower) => follower.removed?.(removed));
  }

  /** Shows the list to clients: now, or on connecting. It is safe to repeat, and may follow `markFailed`. */
  markRetrieved(): void {
    this.conclude(() => {
      this.currentState = ContactListState.Success;
      this.announce(this.contacts, []);
      this.tell((follower) => follower.retrieved?.());
      this.dbus.emit('ContactListStateChanged', this.state);
    });
  }

  /** Gives clients this error in place of the list: now, or on connecting. A list that they already have stays. */
  markFailed(error: unknown): void {
    this.conclude(() => {
      const failure = toDBusError(error, 'retrieving the contact list');
      this.failure = failure;
      this.changeState(ContactListState.Failure);
      this.tell((follower) => follower.failed?.(failure));
    });
  }

  /** Throws the reason why clients cannot see the list, if there is one. */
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

  private tell(notify: (follower: ContactListFollower) => unknown): void {
    if (!this.connection.signal.aborted) this.followers.tell(notify);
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

  private downloadOnDemand(): void {
    if (!this.downloadsAtConnection) this.download();
  }

  private download(): void {
    if (this.state === ContactListState.Waiting || this.state === ContactListState.Success) return;
    this.changeState(ContactListState.Waiting);
    if (!this.options.download) return;
    const { signal } = this.connection;
    this.turns
      .take(signal, () => (this.isRetrieved ? undefined : this.options.download?.(signal)))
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

  private async edit(
    given: Iterable<Handle>,
    request: (editor: ContactListEditor, contacts: readonly Handle[]) => Awaitable<void>,
  ): Promise<void> {
    const editor = this.options.edit;
    if (!editor) throw new TelepathyError('NotImplemented', 'this contact list cannot be changed');
    this.checkRetrieved();
    const contacts = readList('contacts', given);
    this.connection.contactHandles.check(contacts);
    return this.turns.take(this.connection.signal, () => request(editor, [...new Set(contacts)]));
  }

  private having(all: readonly Handle[], side: 'subscribe' | 'publish', ...states: SubscriptionState[]): Handle[] {
    return all.filter((contact) => states.includes(this.get(contact)[side]));
  }

  private async authorize(editor: ContactListEditor, contacts: readonly Handle[]): Promise<void> {
    const asking = this.having(contacts, 'publish', Ask);
    const others = this.having(contacts, 'publish', No, RemovedRemotely);
    // Consent counts from now, since a request may arrive while the hook runs. A call that fails leaves none behind.
    const approved = editor.offerPublication ? [] : others.filter((contact) => this.approved.add(contact));
    try {
      if (asking.length > 0) await editor.authorizePublication(asking);
    } catch (error) {
      for (const contact of approved) this.approved.remove(contact);
      throw error;
    }
    this.connection.signal.throwIfAborted();
    if (others.length > 0 && editor.offerPublication) await editor.offerPublication(others);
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
