import type { CallOptions } from '../../bus/pending-calls';
import {
  ConnectionInterfaceContactBlocking as Blocking,
  ContactBlockingCapabilities,
} from '../../spec/generated/connection-interface-contact-blocking';
import type { Connection } from '../connections/connection';
import { Emitter } from '../proxy/emitter';
import type { EventQueue } from '../proxy/event-queue';
import * as internal from '../proxy/internal';
import type { Contact } from './contact';
import { handlesOf, type ContactSelection } from './contact-list-handles';

export interface BlockedContactsEvents {
  added: [contact: Contact];
  removed: [contact: Contact];
}

export interface BlockOptions extends CallOptions {
  /** Also reports them to the server's operators, where `canReport`. */
  readonly report?: boolean;
}

/** Those whom the user has blocked, on the list or not. It is empty until the feature `ContactList.blocking` is prepared. */
export class BlockedContacts extends Emitter implements Iterable<Contact> {
  declare readonly eventTypes: BlockedContactsEvents;
  private readonly members = new Set<Contact>();
  private capabilities = 0;

  /** @internal */
  constructor(
    private readonly connection: Connection,
    private readonly queue: EventQueue,
  ) {
    super();
  }

  get signal(): AbortSignal {
    return this.connection.signal;
  }

  get canReport(): boolean {
    return (this.capabilities & ContactBlockingCapabilities.CanReportAbusive) !== 0;
  }

  get size(): number {
    return this.members.size;
  }

  has(contact: Contact): boolean {
    return this.members.has(contact);
  }

  [Symbol.iterator](): Iterator<Contact> {
    return this.members.values();
  }

  async add(who: ContactSelection, { report = false, ...options }: BlockOptions = {}): Promise<void> {
    const handles = await handlesOf(this.connection, who, options);
    await this.connection.call(Blocking, 'BlockContacts', [handles, report], options);
    await this.queue.drained();
  }

  async remove(who: ContactSelection, options?: CallOptions): Promise<void> {
    await this.connection.call(Blocking, 'UnblockContacts', [await handlesOf(this.connection, who, options)], options);
    await this.queue.drained();
  }

  /** @internal */
  async track(signal: AbortSignal): Promise<void> {
    const { connection } = this;
    connection.subscribe(Blocking, 'BlockedContactsChanged', (added, removed) => this.change(added, removed), {
      signal,
    });
    this.capabilities = (await connection.getAll(Blocking)).ContactBlockingCapabilities ?? 0;
    this.change(await connection.call(Blocking, 'RequestBlockedContacts', []), new Map());
    await this.queue.drained();
  }

  private change(added: ReadonlyMap<number, string>, removed: ReadonlyMap<number, string>): void {
    const table = this.connection[internal.contactTable];
    const blocked = Array.from(added, ([handle, id]) => table.ensure(handle, id));
    const unblocked = Array.from(removed, ([handle, id]) => table.ensure(handle, id));
    const prepared = blocked.map(({ handle, id }) => table.resolve(handle, id));
    this.queue.hold(prepared, () => {
      for (const contact of blocked) {
        if (this.members.has(contact)) continue;
        this.members.add(contact);
        this.emit('added', contact);
      }
      for (const contact of unblocked) if (this.members.delete(contact)) this.emit('removed', contact);
    });
  }
}
