import {
  ConnectionInterfaceContactList as ListInterface,
  ContactListState,
} from '../../spec/generated/connection-interface-contact-list';
import type { Connection } from '../connections/connection';
import { Emitter } from '../proxy/emitter';
import { EventQueue } from '../proxy/event-queue';
import * as internal from '../proxy/internal';
import type { Contact } from './contact';

export interface ContactListEvents {
  added: [contact: Contact];
  removed: [contact: Contact];
  /** Success comes after the contacts that were retrieved have been added. */
  state: [state: ContactListState];
}

/** The user's contacts. It is empty until the feature `Connection.contactList` is prepared and the server has sent it. */
export class ContactList extends Emitter implements Iterable<Contact> {
  declare readonly eventTypes: ContactListEvents;
  private readonly members = new Set<Contact>();
  private readonly queue: EventQueue;
  private currentState = ContactListState.None;
  private editable = false;

  /** @internal */
  constructor(private readonly connection: Connection) {
    super();
    this.queue = new EventQueue(this.signal);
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

  get size(): number {
    return this.members.size;
  }

  has(contact: Contact): boolean {
    return this.members.has(contact);
  }

  [Symbol.iterator](): Iterator<Contact> {
    return this.members.values();
  }

  /** @internal */
  async track(signal: AbortSignal): Promise<void> {
    const { connection } = this;
    connection.subscribe(ListInterface, 'ContactListStateChanged', (state) => this.changeState(state), { signal });
    connection.subscribe(
      ListInterface,
      'ContactsChangedWithID',
      (changes, ids, removals) => this.change([...changes.keys()], ids, removals),
      { signal },
    );
    const properties = await connection.getAll(ListInterface);
    this.editable = properties.CanChangeContactList ?? false;
    this.changeState(properties.ContactListState ?? ContactListState.None);
    await this.queue.drained();
  }

  private change(changed: number[], ids: ReadonlyMap<number, string>, removals: ReadonlyMap<number, string>): void {
    const table = this.connection[internal.contactTable];
    const removed = Array.from(removals, ([handle, id]) => table.ensure(handle, id));
    this.queue.push(Promise.all(changed.map((handle) => table.resolve(handle, ids.get(handle)))), (contacts) => {
      for (const contact of contacts) this.add(contact);
      for (const contact of removed) if (this.members.delete(contact)) this.emit('removed', contact);
    });
  }

  private changeState(state: ContactListState): void {
    const { connection } = this;
    const fetch = (wanted: string[]) => connection.call(ListInterface, 'GetContactListAttributes', [wanted, true]);
    const retrieved =
      state === ContactListState.Success ? connection[internal.contactTable].load(fetch) : Promise.resolve([]);
    const outcome = retrieved.then(
      (contacts) => ({ contacts, reached: state }),
      () => ({ contacts: [], reached: ContactListState.Failure }),
    );
    this.queue.push(outcome, ({ contacts, reached }) => {
      for (const contact of contacts) this.add(contact);
      if (reached !== this.currentState) this.emit('state', (this.currentState = reached));
    });
  }

  private add(contact: Contact): void {
    if (this.members.has(contact)) return;
    this.members.add(contact);
    this.emit('added', contact);
  }
}
