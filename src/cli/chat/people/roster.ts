import { setTimeout as sleep } from 'node:timers/promises';
import { ConnectionPresenceType, type Connection, type Contact } from '../../../client';
import { Lifetime } from '../../../lifetime/lifetime';
import { printable } from '../../../log/printable';
import { ConnectionInterfaceContactList } from '../../../spec/generated/connection-interface-contact-list';
import { describeContact, describePresence } from './describe-contact';

/** How long peers on a LAN take to answer the first query, with room to spare. */
const FIRST_ANSWERS = 2000;
/** How long to wait for someone who has been named but not seen. */
const DISCOVERY_TIMEOUT = 5000;

const isOffline = ({ presence }: Contact): boolean => presence.type === ConnectionPresenceType.Offline;

/** Tells the user who comes, changes and goes. */
export class Roster {
  private readonly watches = new Map<Contact, Lifetime>();
  private readonly started = performance.now();

  constructor(
    private readonly connection: Connection,
    private readonly note: (text: string) => void,
  ) {
    const list = connection.contactList;
    for (const contact of list) this.add(contact);
    list.on('added', (contact) => this.add(contact));
    list.on('removed', (contact) => this.remove(contact));
  }

  /** The list is whoever has been discovered, so nobody else can be reached. */
  get isDiscovered(): boolean {
    return this.connection.hasInterface(ConnectionInterfaceContactList) && !this.connection.contactList.canChange;
  }

  /** Those who are not offline, by identifier. */
  get present(): Contact[] {
    return [...this.watches.keys()].filter((each) => !isOffline(each)).sort((a, b) => a.id.localeCompare(b.id));
  }

  /** Resolves once those who were there before us have had time to show. */
  async settled(signal: AbortSignal): Promise<void> {
    const remaining = this.started + FIRST_ANSWERS - performance.now();
    if (this.isDiscovered && remaining > 0) await sleep(remaining, undefined, { signal });
  }

  /** Tries `find` now and as each contact appears, for a few seconds. */
  async discover<T>(find: () => T | undefined, signal: AbortSignal): Promise<T | undefined> {
    const wait = new Lifetime(signal);
    const timer = setTimeout(() => wait.abort(), DISCOVERY_TIMEOUT);
    try {
      for (;;) {
        const found = find();
        if (found !== undefined) return found;
        await this.connection.contactList.once('added', wait);
      }
    } catch (error) {
      if (wait.signal.aborted && !signal.aborted) return undefined;
      throw error;
    } finally {
      clearTimeout(timer);
      wait.abort();
    }
  }

  private add(contact: Contact): void {
    const watch = new Lifetime(this.connection.signal);
    this.watches.set(contact, watch);
    const show = (): void => this.note(`${describeContact(contact)} is ${describePresence(contact.presence)}`);
    if (!isOffline(contact)) show();
    contact.on('presence', show, watch);
    contact.on(
      'alias',
      () => isOffline(contact) || this.note(printable(`${contact.id} is now called ${contact.alias}`)),
      watch,
    );
  }

  private remove(contact: Contact): void {
    this.watches.get(contact)?.abort();
    this.watches.delete(contact);
    if (!isOffline(contact)) this.note(`${describeContact(contact)} is gone`);
  }
}
