import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { guarded, onAbort } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import { foldCase } from '../dns-sd/names';
import { isFingerprint, type Fingerprint } from '../keys/fingerprint';
import type { KnownKey, Verdict } from '../keys/known-keys';
import type { Keys } from '../keys/open-keys';
import { tls } from '../lazy-modules';
import type { Clock } from '../scheduling/clock';
import { secureSocket, type Role } from './secure-socket';
import { SendError } from './send-error';

/** Each stanza is held against what is known of a key, and that is on disk. Another daemon's decision takes this long. */
const RECORD_LIFE = 1000;

/** How well something is protected between us and a contact. */
export interface Standing {
  readonly key?: Fingerprint;
  readonly encrypted: boolean;
  readonly verified: boolean;
}

export interface SecurityListener {
  /** What is acceptable for the contact may have changed. */
  changed?(contact: string): void;
  /** The user should hear of the contact's key now, even if they are not chatting. */
  alert?(contact: string): void;
}

/** Decides which key the traffic with each contact must prove, or that it may be in the clear, or that there is none. */
export class Security {
  private keys: Keys | undefined;
  private refusesClear = false;
  private readonly records = new WeakMap<Contact, { readonly at: number; readonly record: KnownKey | undefined }>();
  private readonly listeners = new Set<SecurityListener>();
  /** The verifications whose breach the user has been alerted to. */
  private readonly alerted = new Set<string>();

  constructor(
    private readonly contacts: ContactManager,
    private readonly clock: Clock,
  ) {
    contacts.watch({
      appeared: (contact) => this.announced(contact),
      changed: (contact, changes) => {
        if (changes.has('fingerprint') || changes.has('described')) this.announced(contact);
      },
    });
  }

  /** Whether the user refuses everything in the clear. */
  get required(): boolean {
    return this.refusesClear;
  }

  /** Call it before anyone is met. Without it we have no key, and all is in the clear. */
  start(keys: Keys, required: boolean, signal: AbortSignal): void {
    this.keys = keys;
    this.refusesClear = required;
    // Loaded now, so that the first message does not wait for it.
    tls();
    keys.known.watch((name) => {
      const contact = this.contacts.get(name);
      if (contact) this.records.delete(contact);
      this.notify((listener) => listener.changed?.(contact?.name ?? name));
    }, signal);
  }

  watch(listener: SecurityListener, signal: AbortSignal): void {
    this.listeners.add(listener);
    onAbort(signal, () => this.listeners.delete(listener));
  }

  /**
   * The key that all traffic with a contact must prove now, or undefined if it may be in the clear.
   * @throws SendError if there may be none.
   */
  keyFor(name: string): Fingerprint | undefined {
    const key = this.decide(name);
    if (key instanceof SendError) throw key;
    return key;
  }

  accepts(name: string, key: Fingerprint | undefined): boolean {
    return this.decide(name) === key;
  }

  /** @throws SendError unless it `accepts` that key, or the clear. */
  check(name: string, key: Fingerprint | undefined): void {
    if (this.keyFor(name) === key) return;
    if (key) throw new SendError('tampered', `the key of ${name} has changed`);
    throw new SendError('insecure', `${name} has a key, so nothing passes in the clear`);
  }

  /** Whether the name is shut out until the user decides, online or not. */
  isBlocked(name: string): boolean {
    return this.recordOf(name)?.blocked ?? false;
  }

  /** Why what is stored about the contact cannot be used, if so. That blocks them too. */
  problemWith(name: string): string | undefined {
    return this.recordOf(name)?.problem;
  }

  /** What to expect of a contact: by their announcement, or while that is unknown, by the last one. */
  standingOf(name: string): Standing {
    const contact = this.contacts.get(name);
    return this.standingWith(name, contact && isKnown(contact) ? this.keyOf(contact) : this.recordOf(name)?.key);
  }

  /** The protection of what has proved `key`, or is in the clear. */
  standingWith(name: string, key: Fingerprint | undefined): Standing {
    return { key, encrypted: key !== undefined, verified: !!key && this.recordOf(name)?.verifiedKey === key };
  }

  /** Whether the contact is online, and has said if they have a key. */
  isAnnounced(name: string): boolean {
    const contact = this.contacts.get(name);
    return contact !== undefined && isKnown(contact);
  }

  /** Runs TLS on a socket, as `secureSocket` does. */
  async secure(
    socket: Socket,
    role: Role,
    expected: Fingerprint,
    signal: AbortSignal,
    purpose?: string,
  ): Promise<TLSSocket> {
    if (!this.keys) throw new SendError('insecure', 'we have no key');
    return secureSocket(socket, { role, identity: this.keys.identity, expected, purpose, clock: this.clock, signal });
  }

  /** Records the key that a contact has now. A change is told only once, so call it when the user can be told. */
  see(name: string, key: Fingerprint | undefined): Verdict {
    return this.keys?.known.see(name, key, this.contacts.hostOf(name)) ?? 'same';
  }

  /** A stream has proved a key. The first is trusted. A later one is news for the next chat, which may follow a restart. */
  proved(name: string, key: Fingerprint): void {
    if (!this.recordOf(name)) this.see(name, key);
  }

  /** A file or a tube is being arranged under `key`. If that is news, it cannot wait for a chat. */
  relyOn(name: string, key: Fingerprint | undefined): void {
    const known = this.recordOf(name)?.key;
    if (known !== undefined && known !== key) this.notify((listener) => listener.alert?.(name));
  }

  /** Something from the contact has been refused. Whoever has taken a verified name can raise only one alert. */
  turnedAway(name: string): void {
    const record = this.recordOf(name);
    const breach = `${record?.verifiedKey ?? ''} ${foldCase(name)}`;
    if (!record?.blocked || this.alerted.has(breach)) return;
    this.alerted.add(breach);
    this.notify((listener) => listener.alert?.(name));
  }

  private decide(name: string): Fingerprint | undefined | SendError {
    const contact = this.contacts.get(name);
    if (!contact?.online) return new SendError('offline', `${name} is offline`);
    const key = this.keyOf(contact);
    const record = this.recordOf(name);
    if (record?.problem) return new SendError('untrusted', record.problem);
    // A TXT record that was lost on its way must not pass for a key that has disappeared.
    if (record && !contact.described) return new SendError('offline', `${name} has not announced their key yet`);
    if (record?.verifiedKey && record.verifiedKey !== key) {
      return new SendError('untrusted', `${name} no longer has the key that you verified: verify or forget them`);
    }
    if (key || !this.required) return key;
    return new SendError('insecure', `${name} cannot encrypt, and this account requires encryption`);
  }

  private keyOf({ profile: { fingerprint } }: Contact): Fingerprint | undefined {
    return this.keys && isFingerprint(fingerprint) ? fingerprint : undefined;
  }

  private recordOf(name: string): KnownKey | undefined {
    const contact = this.contacts.get(name);
    const kept = contact && this.records.get(contact);
    const at = this.clock.now();
    if (kept && at - kept.at < RECORD_LIFE) return kept.record;
    const record = this.keys?.known.get(name);
    if (contact) this.records.set(contact, { at, record });
    return record;
  }

  private announced(contact: Contact): void {
    const { name } = contact;
    // The user decides about the key that is on record, so for these it is kept up to date.
    if (contact.described && this.recordOf(name)?.verifiedKey) this.see(name, this.keyOf(contact));
    this.notify((listener) => listener.changed?.(name));
  }

  private notify(tell: (listener: SecurityListener) => void): void {
    for (const listener of this.listeners) guarded('following a key', () => tell(listener));
  }
}

function isKnown({ online, described }: Contact): boolean {
  return online && described;
}
