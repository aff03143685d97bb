import { ConnectionMixin, inBackground, Intset, type Awaitable, type Handle, type Implementation } from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceContactBlocking as ContactBlocking,
  ContactBlockingCapabilities,
} from '../spec/generated/connection-interface-contact-blocking';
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
 * ContactBlocking: the contacts that the user refuses to hear from. Enforcing that is the protocol's job.
 *
 * @sealed
 */
export class ContactBlockingMixin extends ConnectionMixin {
  private readonly blocked = new Intset();
  private readonly turns = new Turns();
  private isRetrieved = false;
  /** What `update` has said during a download, which is newer than what that will return. */
  private readonly overtaking = new Map<Handle, boolean>();

  private readonly dbus: Implementation<typeof ContactBlocking> = this.implement(ContactBlocking, {
    ContactBlockingCapabilities: () => (this.options.blockAndReport ? ContactBlockingCapabilities.CanReportAbusive : 0),
    RequestBlockedContacts: () => this.withList(() => this.connection.contactHandles.identify(this.blocked)),
    BlockContacts: (contacts, report) =>
      this.change(contacts, true, (wanted) =>
        report && this.options.blockAndReport ? this.options.blockAndReport(wanted) : this.options.block(wanted),
      ),
    UnblockContacts: (contacts) => this.change(contacts, false, (wanted) => this.options.unblock(wanted)),
  });

  constructor(private readonly options: ContactBlockingOptions) {
    super();
    this.provideAttributes(ContactBlocking, {
      blocked: (contact) => (this.isRetrieved ? this.has(contact) : undefined),
    });
  }

  has(contact: Handle): boolean {
    return this.blocked.has(contact);
  }

  /** Records who is blocked and who is not, and signals those that changed, together. */
  update(changes: Iterable<readonly [contact: Handle, blocked: boolean]>): void {
    const wanted = new Map(changes);
    this.connection.contactHandles.check(wanted.keys());

    const blocked: Handle[] = [];
    const unblocked: Handle[] = [];
    for (const [contact, isBlocked] of wanted) {
      if (!this.isRetrieved) this.overtaking.set(contact, isBlocked);
      if (isBlocked && this.blocked.add(contact)) blocked.push(contact);
      if (!isBlocked && this.blocked.remove(contact)) unblocked.push(contact);
    }
    if (this.isRetrieved && blocked.length + unblocked.length > 0) this.announce(blocked, unblocked);
  }

  protected override connected(): void {
    if (this.options.download) inBackground('fetching the blocked contacts', () => this.withList(() => undefined));
    else this.markRetrieved();
  }

  private markRetrieved(): void {
    this.isRetrieved = true;
    this.overtaking.clear();
    this.announce(this.blocked, []);
  }

  private announce(blocked: Iterable<Handle>, unblocked: Iterable<Handle>): void {
    const { contactHandles, status } = this.connection;
    if (status !== ConnectionStatus.Connected) return;
    this.dbus.emit('BlockedContactsChanged', contactHandles.identify(blocked), contactHandles.identify(unblocked));
  }

  private withList<T>(request: () => Awaitable<T>): Promise<T> {
    this.connection.checkConnected();
    const { signal } = this.connection;
    return this.turns.take(signal, async () => {
      if (!this.isRetrieved) {
        this.overtaking.clear();
        const contacts = [...((await this.options.download?.(signal)) ?? [])];
        signal.throwIfAborted();
        this.update([...contacts.map((contact) => [contact, true] as const), ...this.overtaking]);
        this.markRetrieved();
      }
      return request();
    });
  }

  private change(
    contacts: readonly Handle[],
    isBlocked: boolean,
    hook: (contacts: readonly Handle[]) => Awaitable<void>,
  ): Promise<void> {
    this.connection.checkConnected();
    this.connection.contactHandles.check(contacts);
    return this.withList(async () => {
      const wanted = [...new Set(contacts)].filter((contact) => this.has(contact) !== isBlocked);
      if (wanted.length === 0) return;
      await hook(wanted);
      this.update(wanted.map((contact) => [contact, isBlocked]));
    });
  }
}
