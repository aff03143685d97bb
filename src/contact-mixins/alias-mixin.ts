import {
  checkField,
  ConnectionMixin,
  inBackground,
  shape,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionStatus } from '../spec/generated/connection';
import { ConnectionAliasFlags, ConnectionInterfaceAliasing } from '../spec/generated/connection-interface-aliasing';
import { readLatest, readString } from './batch';
import { hookShapes } from './hook-shapes';
import { Turns } from './turns';

/**
 * Each setter asks for a change, one at a time, and throws a TelepathyError to refuse it. The alias changes only when
 * you call `update`, in the hook or later, because a server may pick another. Without it, clients get PermissionDenied.
 */
export interface AliasOptions {
  /** Changes the name that others see for the user. */
  setOwn?(alias: string): Awaitable<void>;
  /** Stores the user's own name for a contact. */
  setContact?(contact: Handle, alias: string): Awaitable<void>;
  /**
   * Finds the aliases of contacts that have none when a client asks for them, and passes those that it finds to `update`
   * before it returns. A contact is looked up once, or again after a failure. Calls for different contacts may overlap.
   * A throw fails the clients' calls that wait for it, and is logged for those that do not.
   */
  lookUp?(contacts: readonly Handle[]): Awaitable<void>;
}

const OPTIONS = shape.object(hookShapes('setOwn', 'setContact', 'lookUp'));

/**
 * Aliasing: the names to show for contacts. A contact with no alias goes by their identifier.
 *
 * @sealed
 */
export class AliasMixin extends ConnectionMixin {
  private readonly aliases = new Map<Handle, string>();
  private readonly lookUps = new Map<Handle, Promise<void>>();
  private readonly turns = new Turns();

  private readonly dbus: Implementation<typeof ConnectionInterfaceAliasing> = this.implement(
    ConnectionInterfaceAliasing,
    {
      GetAliasFlags: () => (this.options.setContact ? ConnectionAliasFlags.UserSet : 0),
      GetAliases: (contacts) => {
        const found = this.lookUp(this.checked(contacts));
        inBackground('looking up aliases', () => found);
        return new Map(contacts.map((contact) => [contact, this.get(contact)]));
      },
      RequestAliases: async (contacts) => {
        await this.lookUp(this.checked(contacts));
        return contacts.map((contact) => this.get(contact));
      },
      SetAliases: (aliases) => this.set(aliases),
    },
  );

  constructor(private readonly options: AliasOptions = {}) {
    super();
    checkField('options', options, OPTIONS);
    this.provideAttributes(ConnectionInterfaceAliasing, { alias: (contact) => this.get(contact) });
  }

  get(contact: Handle): string {
    return this.aliases.get(contact) ?? this.connection.contactHandles.inspect(contact);
  }

  /** Records aliases, and signals those that changed, together. An empty one is forgotten. */
  update(aliases: Iterable<readonly [Handle, string]>): void {
    const { contactHandles, status } = this.connection;
    const wanted = readLatest('aliases', aliases, contactHandles, (field, alias) => readString(field, alias || ''));

    const changed: [Handle, string][] = [];
    wanted.forEach((given, contact) => {
      const id = contactHandles.inspect(contact);
      const alias = given || id;
      if (alias === (this.aliases.get(contact) ?? id)) return;
      changed.push([contact, alias]);
      if (alias === id) this.aliases.delete(contact);
      else this.aliases.set(contact, alias);
    });
    if (changed.length > 0 && status === ConnectionStatus.Connected) this.dbus.emit('AliasesChanged', changed);
  }

  private checked(contacts: readonly Handle[]): readonly Handle[] {
    this.connection.checkConnected();
    this.connection.contactHandles.check(contacts);
    return contacts;
  }

  private async lookUp(contacts: readonly Handle[]): Promise<void> {
    if (!this.options.lookUp) return;
    const unknown = [...new Set(contacts)].filter((contact) => !this.aliases.has(contact));
    const fresh = unknown.filter((contact) => !this.lookUps.has(contact));
    if (fresh.length > 0) {
      const done = Promise.resolve()
        .then(() => {
          this.connection.signal.throwIfAborted();
          return this.options.lookUp?.(fresh);
        })
        .catch((error: unknown) => {
          for (const contact of fresh) this.lookUps.delete(contact);
          throw error;
        });
      for (const contact of fresh) this.lookUps.set(contact, done);
    }
    await Promise.all(unknown.flatMap((contact) => this.lookUps.get(contact) ?? []));
  }

  private async set(aliases: ReadonlyMap<Handle, string>): Promise<void> {
    const { options, connection } = this;
    const { selfHandle } = connection;
    for (const contact of this.checked([...aliases.keys()])) {
      const isFixed = contact === selfHandle ? !options.setOwn : !options.setContact;
      if (!isFixed) continue;
      throw new TelepathyError('PermissionDenied', `${connection.contactHandles.inspect(contact)} cannot be renamed`);
    }
    await this.turns.take(connection.signal, async () => {
      for (const [contact, alias] of aliases) {
        connection.signal.throwIfAborted();
        await (contact === selfHandle ? options.setOwn?.(alias) : options.setContact?.(contact, alias));
      }
    });
  }
}
