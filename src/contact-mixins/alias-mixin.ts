import { ConnectionMixin } from '../base-connection/connection-mixin';
import { TelepathyError } from '../bus/errors';
import type { Awaitable, Implementation } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import { ConnectionStatus } from '../spec/generated/connection';
import { ConnectionAliasFlags, ConnectionInterfaceAliasing } from '../spec/generated/connection-interface-aliasing';

/**
 * Each hook asks for a change, and throws a TelepathyError to refuse it. The alias changes only when you call `update`,
 * in the hook or later, because a server may pick another. Without the hook, clients get PermissionDenied.
 */
export interface AliasOptions {
  /** Changes the name that others see for the user. */
  setOwn?(alias: string): Awaitable<void>;
  /** Stores the user's own name for a contact. */
  setContact?(contact: Handle, alias: string): Awaitable<void>;
}

/** Aliasing: the names to show for contacts. A contact with no alias goes by their identifier. */
export class AliasMixin extends ConnectionMixin {
  private readonly aliases = new Map<Handle, string>();

  private readonly dbus: Implementation<typeof ConnectionInterfaceAliasing> = this.implement(
    ConnectionInterfaceAliasing,
    {
      GetAliasFlags: () => (this.options.setContact ? ConnectionAliasFlags.UserSet : 0),
      GetAliases: (contacts) => new Map(this.checked(contacts).map((contact) => [contact, this.get(contact)])),
      RequestAliases: (contacts) => this.checked(contacts).map((contact) => this.get(contact)),
      SetAliases: (aliases) => this.set(aliases),
    },
  );

  constructor(private readonly options: AliasOptions = {}) {
    super();
    this.provideAttributes(ConnectionInterfaceAliasing, { alias: (contact) => this.get(contact) });
  }

  get(contact: Handle): string {
    return this.aliases.get(contact) ?? this.connection.contactHandles.inspect(contact);
  }

  /** Records aliases, and signals those that changed, together. An empty one is forgotten. */
  update(aliases: Iterable<readonly [Handle, string]>): void {
    const { contactHandles, status } = this.connection;
    const wanted = Array.from(
      aliases,
      ([contact, alias]) => [contact, alias, contactHandles.inspect(contact)] as const,
    );

    const changed = new Map<Handle, string>();
    for (const [contact, alias, id] of wanted) {
      if ((alias || id) !== this.get(contact)) changed.set(contact, alias || id);
      if (alias && alias !== id) this.aliases.set(contact, alias);
      else this.aliases.delete(contact);
    }
    if (changed.size > 0 && status === ConnectionStatus.Connected) this.dbus.emit('AliasesChanged', [...changed]);
  }

  private checked(contacts: readonly Handle[]): readonly Handle[] {
    this.connection.checkConnected();
    this.connection.contactHandles.check(contacts);
    return contacts;
  }

  private async set(aliases: ReadonlyMap<Handle, string>): Promise<void> {
    const { options, connection } = this;
    const { selfHandle } = connection;
    for (const contact of this.checked([...aliases.keys()])) {
      if (contact === selfHandle ? options.setOwn : options.setContact) continue;
      throw new TelepathyError('PermissionDenied', `${connection.contactHandles.inspect(contact)} cannot be renamed`);
    }
    for (const [contact, alias] of aliases) {
      await (contact === selfHandle ? options.setOwn?.(alias) : options.setContact?.(contact, alias));
    }
  }
}
