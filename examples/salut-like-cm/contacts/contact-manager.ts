import { Logger, onAbort } from 'telepathy-ts';
import type { DnsSd, Link, Service, Txt } from '../dns-sd/dns-sd';
import { foldCase } from '../dns-sd/names';
import { Budget, type Limits } from '../scheduling/budget';
import { announcerOf } from './announcer-of';
import { canonicalAddress } from './canonical-address';
import { ContactRecord, type Contact } from './contact';
import { NameBudget } from './name-budget';
import { changedFields, PRESENCE_SERVICE, profileFromTxt, type ProfileField } from './profile';
import { ServiceResolver } from './service-resolver';

/** Anyone on the link can announce names. Beyond this many, new ones are ignored and known ones carry on. */
export const MAX_CONTACTS: Limits = { total: 10_000, perHost: 1000 };

/** RFC 6763 section 4.1.1 forbids these in an instance name, and neither XML nor D-Bus could carry them all. */
// eslint-disable-next-line no-control-regex
const CONTROL_CHARACTER = /[\x00-\x1f\x7f]/;

const log = new Logger('contacts');

/** A field of the profile, the alias that follows from three of them, or whether there is a profile at all. */
export type ContactChange = ProfileField | 'alias' | 'described';

/** Each hook is called once the contact is in its new state. None is called for the disconnect. */
export interface ContactListener {
  /** The contact's first service has resolved. Its addresses may still be on their way. */
  appeared?(contact: Contact): void;
  /** An online contact published something new. `changes` is never empty. */
  changed?(contact: Contact, changes: ReadonlySet<ContactChange>): void;
  /** An online contact may have new endpoints. */
  located?(contact: Contact): void;
  /** A contact that had appeared has lost its last service. */
  gone?(contact: Contact): void;
  /** Nothing holds the contact any more. */
  forgotten?(contact: Contact): void;
}

/**
 * Turns the services on the link into contacts.
 *
 * A contact has one service per interface and family, and exists for as long as something holds it. The manager takes
 * one hold for all of a contact's services together, and each channel takes one of its own.
 *
 * Names compare without case, as they do in DNS.
 */
export class ContactManager {
  private readonly contacts = new Map<string, ContactRecord>();
  private readonly identifiers = new Map<string, string>();
  private readonly budget = new Budget(MAX_CONTACTS);
  private readonly listeners = new Set<ContactListener>();
  private readonly names = new NameBudget('on the LAN');
  private self = '';
  private warnedOfLimit = false;

  /** @param signal - Aborts at disconnect. */
  constructor(
    private readonly dnsSd: DnsSd,
    private readonly signal: AbortSignal,
  ) {
    onAbort(signal, () => this.disconnect());
  }

  /** The name that we publish, or '' before `start`. */
  get ownName(): string {
    return this.self;
  }

  /** Starts browsing. Call it once, when our own name is known, so that we never show up as a contact. */
  start(ownName: string): void {
    this.self = ownName;
    this.dnsSd.browse(
      PRESENCE_SERVICE,
      { added: (service) => this.addService(service), removed: (service) => this.removeService(service) },
      this.signal,
    );
  }

  /** Follows a name conflict. Whoever won our old name becomes a contact. */
  rename(ownName: string): void {
    const affected = [this.find(this.self), this.find(ownName)];
    this.self = ownName;
    for (const contact of affected) if (contact) this.updateOnline(contact);
  }

  /** Reports to `listener` until `signal` aborts, or else until disconnect. */
  watch(listener: ContactListener, signal?: AbortSignal): void {
    if (this.signal.aborted) return;
    this.listeners.add(listener);
    onAbort(signal, () => this.listeners.delete(listener));
  }

  /** The contact of that name, online or not, if anything holds it. */
  get(name: string): Contact | undefined {
    return this.find(name);
  }

  isOwnName(name: string): boolean {
    return foldCase(name) === foldCase(this.self);
  }

  /**
   * The one spelling of a name for the rest of the connection, which is the first that was met. It is kept as long as a
   * handle is, so a name from the network must pass a `NameBudget` first.
   */
  identify(name: string): string {
    const identifier = this.identifiers.get(foldCase(name)) ?? this.find(name)?.name ?? name;
    this.identifiers.set(foldCase(name), identifier);
    return identifier;
  }

  isIdentified(name: string): boolean {
    return this.identifiers.has(foldCase(name));
  }

  /** How to write a name to its owner. */
  spellingOf(name: string): string {
    return this.find(name)?.spelling ?? name;
  }

  /** Asks the link for a contact whose announcement we may have missed, or for everyone. */
  seek(name?: string): void {
    this.dnsSd.ask(PRESENCE_SERVICE, name);
  }

  /** Whose share of a `Budget` the contact of that name draws on. All who are unknown have one between them. */
  hostOf(name: string): string {
    return this.get(name)?.host ?? '';
  }

  online(): Contact[] {
    return [...this.contacts.values()].filter((contact) => contact.online);
  }

  /** The online contacts at an address, among all or among those called `name`. Users of one machine share theirs. */
  at(address: string, name?: string): Contact[] {
    const wanted = canonicalAddress(address);
    const candidates = name === undefined ? this.online() : [this.get(name)].filter((contact) => !!contact);
    return candidates.filter((contact) => contact.online && contact.addresses.includes(wanted));
  }

  /** Keeps a contact until `signal` aborts, even one that has no services or never had any. */
  hold(name: string, signal: AbortSignal): Contact {
    const contact = this.acquire(name);
    onAbort(signal, () => this.release(contact));
    return contact;
  }

  /** Says that a contact could not be reached. They go offline in ten seconds, unless their services still answer. */
  reconfirm(name: string): void {
    for (const service of this.find(name)?.services.values() ?? []) service.reconfirm();
  }

  private find(name: string): ContactRecord | undefined {
    return this.contacts.get(foldCase(name));
  }

  private acquire(name: string): ContactRecord {
    const contact = this.find(name) ?? new ContactRecord(this.identifiers.get(foldCase(name)) ?? name);
    this.contacts.set(foldCase(name), contact);
    contact.holds++;
    return contact;
  }

  private release(contact: ContactRecord): void {
    if (--contact.holds > 0) return;
    this.contacts.delete(foldCase(contact.name));
    this.notify((listener) => listener.forgotten?.(contact));
  }

  private addService(service: Service): void {
    if (this.signal.aborted || service.name === '' || CONTROL_CHARACTER.test(service.name)) return;
    const known = this.find(service.name);
    if (known?.services.has(keyOf(service))) return;

    // One hold per contact, however many services it has: only the last removal releases it.
    const contact = known?.services.size ? known : this.admit(service);
    if (!contact) return;
    const resolver = new ServiceResolver(this.dnsSd, service, {
      resolved: (txt, host) => {
        if (!contact.resolved) contact.host = host;
        this.updateProfile(contact, txt);
      },
      located: () => {
        if (contact.online) this.notify((listener) => listener.located?.(contact));
      },
    });
    contact.services.set(keyOf(service), resolver);
  }

  private removeService(service: Service): void {
    const contact = this.find(service.name);
    if (contact) this.dropService(contact, keyOf(service));
  }

  /** The one way that a service ends, whether it was withdrawn or we disconnected. */
  private dropService(contact: ContactRecord, key: string): void {
    const resolver = contact.services.get(key);
    if (!resolver) return;
    resolver.free();
    contact.services.delete(key);
    if (contact.services.size > 0) return;

    contact.refund?.();
    contact.resolved = false;
    this.updateOnline(contact);
    this.release(contact);
  }

  private disconnect(): void {
    this.listeners.clear();
    for (const contact of this.contacts.values()) {
      for (const key of contact.services.keys()) this.dropService(contact, key);
    }
  }

  /** Takes the hold for a contact's first service, if its announcer has room. */
  private admit(service: Service): ContactRecord | undefined {
    const host = announcerOf(service);
    if (!this.budget.hasRoom(host)) {
      if (!this.warnedOfLimit) log.warning(`too many contacts are announced: ignoring new ones, first from ${host}`);
      this.warnedOfLimit = true;
      return undefined;
    }
    const contact = this.acquire(service.name);
    contact.spelling = service.name;
    contact.refund = this.budget.charge(host);
    return contact;
  }

  /** Every service of a contact carries the same record, so the latest to arrive speaks for all of them. */
  private updateProfile(contact: ContactRecord, txt: Txt): void {
    const { alias, profile, described } = contact;
    // A record that never came on one link does not take back the key that came on another.
    if (txt.size === 0 && contact.resolved && profile.fingerprint) return;
    contact.profile = profileFromTxt(txt, contact.resolved ? profile.status : undefined);
    contact.resolved = true;
    contact.described = txt.size > 0;
    if (!contact.online) return this.updateOnline(contact);

    const changes = new Set<ContactChange>(changedFields(profile, contact.profile));
    if (contact.alias !== alias) changes.add('alias');
    if (contact.described !== described) changes.add('described');
    if (changes.size > 0) this.notify((listener) => listener.changed?.(contact, changes));
  }

  /** Our own name is followed like any other, but kept offline: after a conflict it is someone else's. */
  private updateOnline(contact: ContactRecord): void {
    const online = contact.resolved && !this.isOwnName(contact.name) && this.names.admit(contact.name, contact.host);
    if (online === contact.online) return;
    contact.online = online;
    this.notify((listener) => (online ? listener.appeared?.(contact) : listener.gone?.(contact)));
  }

  private notify(tell: (listener: ContactListener) => void): void {
    for (const listener of this.listeners) {
      try {
        tell(listener);
      } catch (error) {
        log.error('a contact listener failed', error);
      }
    }
  }
}

function keyOf(link: Link): string {
  return `${link.family} ${link.interface}`;
}
