import {
  checkField,
  ConnectionMixin,
  inBackground,
  Intset,
  shape,
  type Awaitable,
  type ChannelConnection,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceContactBlocking as ContactBlocking,
  ContactBlockingCapabilities,
} from '../spec/generated/connection-interface-contact-blocking';
import { readLatest, readList } from './batch';
import { Followers } from './followers';
import { hookShapes } from './hook-shapes';
import { Turns } from './turns';

/**
 * Hooks run one at a time, while connected, and throw a TelepathyError to refuse. Those that make a change get at least
 * one contact: valid, listed once, and in need of it. When they return, the mixin records and signals the change; after
 * a throw the client's call fails and nothing changes.
 */
export interface ContactBlockingOptions {
  /**
   * Fetches the contacts that are blocked already, which the mixin records. It is called on connecting, and clients'
   * requests wait for it. After a failure the next request calls it again. Without it the list
   * starts as `update` has left it.
   */
  download?(signal: AbortSignal): Awaitable<Iterable<Handle>>;
  /** Stops these contacts from reaching the user and from seeing the user's presence. */
  block(contacts: readonly Handle[]): Awaitable<void>;
  /** Called in place of `block` when the user also wants them reported as abusive. */
  blockAndReport?(contacts: readonly Handle[]): Awaitable<void>;
  /** Lets these blocked contacts reach the user again. */
  unblock(contacts: readonly Handle[]): Awaitable<void>;
}

/**
 * Something whose state follows the blocked contacts. Each hook is called in the turn of the change, after clients have
 * been told. Nothing waits for it, and a throw or a rejection is logged.
 */
export interface ContactBlockingFollower {
  /** The blocked contacts are known: read them now. Called once. */
  retrieved?(): Awaitable<void>;
  /** A change since `retrieved`. At least one list has a contact. */
  changed?(blocked: readonly Handle[], unblocked: readonly Handle[]): Awaitable<void>;
}

/**
 * What clients can ask about blocking, for a mixin that offers it to them in another form. Each does what the D-Bus
 * method does, in the same queue, and rejects with the error that the client would get.
 */
export interface ContactBlockingRequests {
  /** The blocked contacts, after a download if none has succeeded. */
  list(): Promise<Handle[]>;
  block(contacts: Iterable<Handle>, options?: { readonly report?: boolean }): Promise<void>;
  unblock(contacts: Iterable<Handle>): Promise<void>;
}

const OPTIONS = shape.object(hookShapes('download', 'block', 'blockAndReport', 'unblock'));

const byConnection = new WeakMap<ChannelConnection, ContactBlockingMixin>();

/** The ContactBlockingMixin that a connection uses, if any. */
export function blockingOf(connection: ChannelConnection): ContactBlockingMixin | undefined {
  return byConnection.get(connection);
}

/**
 * ContactBlocking: the contacts that the user refuses to hear from. Enforcing that is the protocol's job.
 *
 * @sealed
 */
export class ContactBlockingMixin extends ConnectionMixin {
  private readonly blocked = new Intset();
  private readonly turns = new Turns();
  private readonly followers = new Followers<ContactBlockingFollower>('retrieved', 'changed');
  private isComplete = false;
  /** What `update` has said during a download, which is newer than what that will return. */
  private readonly overtaking = new Map<Handle, boolean>();

  readonly requests: ContactBlockingRequests = {
    list: () => this.withList(() => this.contacts),
    block: (contacts, options) =>
      this.change(contacts, true, (wanted) =>
        options?.report && this.options.blockAndReport
          ? this.options.blockAndReport(wanted)
          : this.options.block(wanted),
      ),
    unblock: (contacts) => this.change(contacts, false, (wanted) => this.options.unblock(wanted)),
  };

  private readonly dbus: Implementation<typeof ContactBlocking> = this.implement(ContactBlocking, {
    ContactBlockingCapabilities: () => (this.options.blockAndReport ? ContactBlockingCapabilities.CanReportAbusive : 0),
    RequestBlockedContacts: () => this.withList(() => this.connection.contactHandles.identify(this.blocked)),
    BlockContacts: (contacts, report) => this.requests.block(contacts, { report }),
    UnblockContacts: (contacts) => this.requests.unblock(contacts),
  });

  constructor(private readonly options: ContactBlockingOptions) {
    super();
    checkField('options', options, OPTIONS);
    this.provideAttributes(ContactBlocking, {
      blocked: (contact) => (this.isRetrieved ? this.has(contact) : undefined),
    });
  }

  /** Whether clients can see who is blocked, and so are told of changes. False again once the connection has ended. */
  get isRetrieved(): boolean {
    return this.isComplete && !this.connection.signal.aborted;
  }

  /** Everyone who is known to be blocked. */
  get contacts(): Handle[] {
    return this.blocked.toArray();
  }

  /** Tells `follower` of what happens from now on, until `signal` aborts or the connection ends. */
  follow(follower: ContactBlockingFollower, signal?: AbortSignal): void {
    this.followers.add(follower, signal);
  }

  has(contact: Handle): boolean {
    return this.blocked.has(contact);
  }

  /** Records who is blocked and who is not, and signals those that changed, together. */
  update(changes: Iterable<readonly [contact: Handle, blocked: boolean]>): void {
    const wanted = readLatest('changes', changes, this.connection.contactHandles, (_, isBlocked: unknown) =>
      Boolean(isBlocked),
    );

    const blocked: Handle[] = [];
    const unblocked: Handle[] = [];
    for (const [contact, isBlocked] of wanted) {
      if (!this.isComplete) this.overtaking.set(contact, isBlocked);
      if (isBlocked && this.blocked.add(contact)) blocked.push(contact);
      if (!isBlocked && this.blocked.remove(contact)) unblocked.push(contact);
    }
    if (!this.isRetrieved || blocked.length + unblocked.length === 0) return;
    this.announce(blocked, unblocked);
    this.followers.tell((follower) => follower.changed?.(blocked, unblocked));
  }

  protected override attached(): void {
    byConnection.set(this.connection, this);
  }

  protected override connected(): void {
    if (this.options.download) inBackground('fetching the blocked contacts', () => this.withList(() => undefined));
    else this.markRetrieved();
  }

  private markRetrieved(): void {
    this.isComplete = true;
    this.overtaking.clear();
    this.announce(this.blocked, []);
    this.followers.tell((follower) => follower.retrieved?.());
  }

  private announce(blocked: Iterable<Handle>, unblocked: Iterable<Handle>): void {
    const { contactHandles, status } = this.connection;
    if (status !== ConnectionStatus.Connected) return;
    this.dbus.emit('BlockedContactsChanged', contactHandles.identify(blocked), contactHandles.identify(unblocked));
  }

  private async withList<T>(request: () => Awaitable<T>): Promise<T> {
    this.connection.checkConnected();
    const { signal } = this.connection;
    return this.turns.take(signal, async () => {
      if (!this.isComplete) {
        this.overtaking.clear();
        const contacts = readList('the downloaded contacts', (await this.options.download?.(signal)) ?? []);
        signal.throwIfAborted();
        this.update([...contacts.map((contact) => [contact, true] as const), ...this.overtaking]);
        this.markRetrieved();
      }
      return request();
    });
  }

  private async change(
    given: Iterable<Handle>,
    isBlocked: boolean,
    hook: (contacts: readonly Handle[]) => Awaitable<void>,
  ): Promise<void> {
    this.connection.checkConnected();
    const contacts = readList('contacts', given);
    this.connection.contactHandles.check(contacts);
    return this.withList(async () => {
      const wanted = [...new Set(contacts)].filter((contact) => this.has(contact) !== isBlocked);
      if (wanted.length === 0) return;
      await hook(wanted);
      this.update(wanted.map((contact) => [contact, isBlocked]));
    });
  }
}
