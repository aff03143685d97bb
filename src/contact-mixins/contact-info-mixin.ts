import { isDeepStrictEqual } from 'node:util';
import {
  checkField,
  ConnectionMixin,
  hook,
  inBackground,
  shape,
  TelepathyError,
  untilAborted,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceContactInfo as ContactInfo,
  ContactInfoFlags,
  type ContactInfoField,
  type FieldSpec,
} from '../spec/generated/connection-interface-contact-info';
import type { InfoField } from '../spec/info-field';
import { readLatest } from './batch';
import { hookShapes } from './hook-shapes';
import {
  checkFields,
  describeField,
  describeSupported,
  normalizeField,
  readCard,
  SUPPORTED_FIELD,
} from './info-fields';
import type { SupportedInfoField } from './info-fields';
import { Turns } from './turns';

/**
 * Hooks are called while connected. When one returns, the mixin records and signals the result. Throw a TelepathyError
 * to fail the client's call: nothing changes.
 */
export interface ContactInfoOptions {
  /** You call `update` whenever anyone's information changes, so what the mixin has is always current. */
  readonly push?: boolean;
  /**
   * Asks the network about a contact, or returns undefined if it has no answer. It must end, so give the network a
   * timeout. Requests that arrive meanwhile share the result. It is called for each request or, with `push`, only for a
   * contact of whom nothing is known. Calls for different contacts may overlap. A throw is logged if no client's call
   * waits for the result.
   */
  fetch?(contact: Handle, signal: AbortSignal): Awaitable<readonly InfoField[] | undefined>;
  /**
   * Replaces the user's information with fields that fit `supportedFields`, one request at a time. Returns what was
   * stored, if that is not what was given. Without it, none can be set.
   */
  set?(fields: readonly Required<InfoField>[]): Awaitable<readonly InfoField[] | void>;
  /** What `set` takes. By default, any vCard. */
  readonly supportedFields?: readonly SupportedInfoField[];
}

const OPTIONS = shape.object({
  ...hookShapes('fetch', 'set'),
  supportedFields: shape.optional(shape.arrayOf(SUPPORTED_FIELD)),
});

/**
 * ContactInfo: the vCards of the user and the contacts, whether the protocol pushes them or has to be asked.
 *
 * @sealed
 */
export class ContactInfoMixin extends ConnectionMixin {
  private readonly cards = new Map<Handle, readonly InfoField[]>();
  private readonly fetches = new Map<Handle, Promise<readonly InfoField[] | undefined>>();
  private readonly turns = new Turns();
  private readonly specs: readonly FieldSpec[];

  private readonly dbus: Implementation<typeof ContactInfo> = this.implement(ContactInfo, {
    ContactInfoFlags: () =>
      (this.options.set ? ContactInfoFlags.CanSet : 0) | (this.options.push ? ContactInfoFlags.Push : 0),
    SupportedFields: () => this.specs,
    GetContactInfo: (contacts) => {
      const known = this.checked(contacts).filter((contact) => this.cards.has(contact));
      return new Map(known.map((contact) => [contact, this.describe(contact) ?? []]));
    },
    RefreshContactInfo: (contacts) => {
      for (const contact of this.checked(contacts)) inBackground('fetching contact info', () => this.retrieve(contact));
    },
    RequestContactInfo: async (contact) => {
      this.checked([contact]);
      const fields = await this.retrieve(contact);
      if (fields) return fields.map(describeField);
      throw new TelepathyError(
        'NotAvailable',
        `nothing is known of ${this.connection.contactHandles.inspect(contact)}`,
      );
    },
    SetContactInfo: (fields) => this.set(fields),
  });

  constructor(private readonly options: ContactInfoOptions = {}) {
    super();
    checkField('options', options, OPTIONS);
    this.specs = options.set ? (options.supportedFields ?? []).map(describeSupported) : [];
    this.provideAttributes(ContactInfo, { info: (contact) => this.describe(contact) });
  }

  /** A contact's information, or undefined if it is not known. */
  get(contact: Handle): readonly InfoField[] | undefined {
    return this.cards.get(contact);
  }

  /** Records the whole of each contact's information, and signals what is new or changed. */
  update(cards: Iterable<readonly [Handle, readonly InfoField[]]>): void {
    for (const [contact, fields] of readLatest('cards', cards, this.connection.contactHandles, readCard)) {
      if (isDeepStrictEqual(fields, this.get(contact))) continue;
      this.cards.set(contact, fields);
      if (this.connection.status !== ConnectionStatus.Connected) continue;
      this.dbus.emit('ContactInfoChanged', contact, fields.map(describeField));
    }
  }

  /** Makes a contact's information unknown again. The spec has no signal for that. */
  forget(contact: Handle): void {
    this.cards.delete(contact);
  }

  /** @internal */
  override [hook.renamed](from: Handle, to: Handle): void {
    const fields = this.get(from);
    this.forget(from);
    if (fields) this.update([[to, fields]]);
  }

  private describe(contact: Handle): ContactInfoField[] | undefined {
    return this.get(contact)?.map(describeField);
  }

  private checked(contacts: readonly Handle[]): readonly Handle[] {
    this.connection.checkConnected();
    this.connection.contactHandles.check(contacts);
    return contacts;
  }

  /** Nothing says when information that is not pushed goes stale, and a request is how clients force an update. */
  private async retrieve(contact: Handle): Promise<readonly InfoField[] | undefined> {
    if (!this.options.fetch || (this.options.push && this.cards.has(contact))) return this.get(contact);
    const result = this.fetches.get(contact) ?? this.fetch(contact).finally(() => this.fetches.delete(contact));
    this.fetches.set(contact, result);
    return result;
  }

  private async fetch(contact: Handle): Promise<readonly InfoField[] | undefined> {
    const { signal } = this.connection;
    signal.throwIfAborted();
    const before = this.get(contact);
    const fields = await untilAborted(this.options.fetch?.(contact, signal), signal);
    // What was recorded while we waited is newer than this answer.
    if (this.get(contact) !== before) return this.get(contact);
    if (fields) this.update([[contact, readCard('the fetched fields', fields)]]);
    else this.forget(contact);
    return this.get(contact);
  }

  private set(given: readonly ContactInfoField[]): Promise<void> {
    this.connection.checkConnected();
    if (!this.options.set) throw new TelepathyError('NotImplemented', 'contact info cannot be set on this connection');
    const fields = given.map(([name, parameters, values]) => normalizeField({ name, parameters, values }));
    checkFields(fields, this.specs);
    return this.turns.take(this.connection.signal, async () => {
      const stored = await this.options.set?.(fields);
      this.update([[this.connection.selfHandle, readCard('the fields that set returned', stored ?? fields)]]);
    });
  }
}
