import {
  checkField,
  ConnectionMixin,
  hook,
  inBackground,
  shape,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import {
  ConnectionInterfaceSimplePresence,
  ConnectionPresenceType as Type,
  type SimplePresence,
} from '../spec/generated/connection-interface-simple-presence';
import { ProtocolInterfacePresence } from '../spec/generated/protocol-interface-presence';
import type { Presence, StatusSpec } from '../spec/presence';
import { readPairs } from './batch';
import { hookShapes } from './hook-shapes';
import { Turns } from './turns';

export interface PresenceOptions<Status extends string> {
  /** By identifier: `available`, `away`, `dnd`, `offline` and so on. The user starts with the first settable one. */
  readonly statuses: Readonly<Record<Status, StatusSpec>>;
  /** The status of contacts that `update` has not been told of. */
  readonly fallback: NoInfer<Status>;
  /** Longer messages of the user's are cut to this many characters. No limit by default. */
  readonly maxMessageLength?: number;
  /**
   * Publishes the user's presence. When it returns, the mixin records and signals it; throw a TelepathyError to refuse
   * it. Calls come one at a time, and only while connected. A presence chosen earlier is passed to it on connecting,
   * unless `connect` has read `own` since. A throw then is logged, and the user is back at the first settable status.
   */
  publish(presence: Required<Presence<NoInfer<Status>>>): Awaitable<void>;
}

const isOnline = (type: Type): boolean => type !== Type.Offline && type !== Type.Unknown && type !== Type.Error;

const OPTIONS = shape.object({
  ...hookShapes('publish'),
  statuses: shape.object({}),
  fallback: 's',
  maxMessageLength: shape.optional('u'),
});
const STATUS = shape.object({
  type: shape.oneOf(Type),
  settable: shape.optional('b'),
  canHaveMessage: shape.optional('b'),
});
const PRESENCE = shape.object({ status: 's', message: shape.optional('s') });

/**
 * SimplePresence: the user's status, which can be set before connecting, and the contacts'.
 *
 * @sealed
 */
export class PresenceMixin<Status extends string = string> extends ConnectionMixin {
  /** Contacts that have the fallback status are left out. */
  private readonly contacts = new Map<Handle, SimplePresence>();
  private readonly specs: ReadonlyMap<string, Required<StatusSpec>>;
  private readonly fallback: SimplePresence;
  private readonly initial: Required<Presence<Status>>;
  private readonly turns = new Turns();
  private current: Required<Presence<Status>>;
  /** What the user chose before the connection was up, until it is published or taken. */
  private earlyChoice?: Required<Presence<Status>>;
  private readonly dbus: Implementation<typeof ConnectionInterfaceSimplePresence>;

  constructor(private readonly options: PresenceOptions<Status>) {
    super();
    checkField('options', options, OPTIONS);
    const specs = Object.entries<StatusSpec>(options.statuses).map(
      ([status, spec]) => [status as Status, readSpec(status, spec)] as const,
    );
    this.specs = new Map(specs);
    const Statuses = Object.fromEntries(
      specs.map(([status, { type, settable, canHaveMessage }]) => [status, [type, settable, canHaveMessage] as const]),
    );
    this.fallback = [this.specOf(options.fallback, 'options.fallback').type, options.fallback, ''];
    this.initial = { status: specs.find(([, spec]) => spec.settable)?.[0] ?? options.fallback, message: '' };
    this.current = this.initial;

    this.describeOnProtocol(ProtocolInterfacePresence, { Statuses });
    this.provideAttributes(ConnectionInterfaceSimplePresence, { presence: (contact) => this.presenceOf(contact) });
    this.dbus = this.implement(ConnectionInterfaceSimplePresence, {
      Statuses: () => Statuses,
      MaximumStatusMessageLength: () => (this.isConnected ? (options.maxMessageLength ?? 0) : 0),
      SetPresence: (status, message) => this.choose(status, message),
      GetPresences: (contacts) => {
        this.connection.checkConnected();
        this.connection.contactHandles.check(contacts);
        return new Map(contacts.map((contact) => [contact, this.presenceOf(contact)]));
      },
    });
  }

  /**
   * The user's own presence. Read it in `connect` to go online with it: it then counts as sent, and `publish` is not
   * called for it on connecting. One that the user chooses later is still published.
   */
  get own(): Required<Presence<Status>> {
    this.current = this.earlyChoice ?? this.current;
    this.earlyChoice = undefined;
    return this.current;
  }

  /** Records presences, the user's own included, and signals those that changed, together. */
  update(presences: Iterable<readonly [Handle, Presence<Status>]>): void {
    const { contactHandles, selfHandle } = this.connection;
    const checked = new Map(
      readPairs('presences', presences, contactHandles, (field, presence) => {
        checkField(field, presence, PRESENCE);
        return this.toWire(presence, field);
      }),
    );

    const changed = new Map<Handle, SimplePresence>();
    for (const [contact, presence] of checked) {
      if (isSame(presence, this.presenceOf(contact))) continue;
      changed.set(contact, presence);
      if (contact === selfHandle) this.current = { status: presence[1] as Status, message: presence[2] };
      else if (isSame(presence, this.fallback)) this.contacts.delete(contact);
      else this.contacts.set(contact, presence);
    }
    if (changed.size > 0 && this.isConnected) this.dbus.emit('PresencesChanged', changed);
  }

  /** @internal */
  override [hook.renamed](from: Handle, to: Handle): void {
    const presence = this.contacts.get(from);
    const isUser = to === this.connection.selfHandle;
    if (!isUser && !presence && !this.contacts.has(to)) return;
    this.contacts.delete(from);
    if (presence && !isUser) this.contacts.set(to, presence);
    else this.contacts.delete(to);
    this.dbus.emit('PresencesChanged', new Map([from, to].map((each) => [each, this.presenceOf(each)])));
  }

  protected override connected(): void {
    const { selfHandle } = this.connection;
    // Until `connect` returned, `update` could not tell the user from a contact.
    const reported = this.contacts.get(selfHandle);
    this.contacts.delete(selfHandle);
    const choice = this.earlyChoice;
    this.earlyChoice = undefined;
    if (choice) this.current = choice;
    else if (reported) this.current = { status: reported[1] as Status, message: reported[2] };

    this.dbus.emit('PresencesChanged', new Map([[selfHandle, this.presenceOf(selfHandle)]]));
    if (choice) inBackground('publishing the presence', () => this.publishEarlyChoice(choice));
  }

  private publishEarlyChoice(choice: Required<Presence<Status>>): Promise<void> {
    return this.turns.take(this.connection.signal, async () => {
      try {
        await this.options.publish(choice);
      } catch (error) {
        // No call is left to fail, and the user must not go on believing that they are, say, hidden.
        this.update([[this.connection.selfHandle, this.initial]]);
        throw error;
      }
    });
  }

  private get isConnected(): boolean {
    return this.connection.status === ConnectionStatus.Connected;
  }

  private presenceOf(contact: Handle): SimplePresence {
    if (contact === this.connection.selfHandle) return this.toWire(this.current);
    return this.contacts.get(contact) ?? this.fallback;
  }

  private async choose(status: string, text: string): Promise<void> {
    const spec = this.specOf(status);
    if (!spec.settable) throw new TelepathyError('InvalidArgument', `the status '${status}' cannot be chosen`);
    if (text && !spec.canHaveMessage) throw new TelepathyError('InvalidArgument', `'${status}' cannot have a message`);
    this.connection.signal.throwIfAborted();

    const { maxMessageLength } = this.options;
    const message = maxMessageLength ? Array.from(text).slice(0, maxMessageLength).join('') : text;
    const presence = { status: status as Status, message };
    if (this.isConnected) {
      await this.turns.take(this.connection.signal, async () => {
        await this.options.publish(presence);
        this.update([[this.connection.selfHandle, presence]]);
      });
    } else {
      this.current = presence;
      this.earlyChoice = presence;
    }
  }

  private toWire({ status, message }: Presence, field?: string): SimplePresence {
    return [this.specOf(status, field).type, status, message ?? ''];
  }

  /** @param field - Where the author gave the status. A client's has none. */
  private specOf(status: string, field?: string): Required<StatusSpec> {
    const spec = this.specs.get(status);
    if (spec) return spec;
    throw new TelepathyError('InvalidArgument', `${field ? `${field}: ` : ''}there is no status '${status}'`);
  }
}

function readSpec(status: string, spec: StatusSpec): Required<StatusSpec> {
  checkField(`options.statuses.${status}`, spec, STATUS);
  const { type, settable, canHaveMessage } = spec;
  if (type === Type.Unset) throw new Error(`the status '${status}' needs a type other than Unset`);
  return { type, settable: (settable ?? true) && isOnline(type), canHaveMessage: canHaveMessage ?? isOnline(type) };
}

function isSame(a: SimplePresence, b: SimplePresence): boolean {
  return a[1] === b[1] && a[2] === b[2];
}
