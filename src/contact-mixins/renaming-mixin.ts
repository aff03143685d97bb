import {
  checkField,
  ConnectionMixin,
  renameContact,
  shape,
  TelepathyError,
  type Awaitable,
  type Handle,
  type Implementation,
} from '../core';
import { ConnectionInterfaceRenaming } from '../spec/generated/connection-interface-renaming';
import { hookShapes } from './hook-shapes';

export interface RenamingOptions {
  /**
   * Asks the server to change the user's identifier to a valid one, not yet normalized. Nothing changes until you call
   * `renamed`, in the hook or later. Calls come while connected, and may overlap. A throw fails the client's call.
   */
  rename(id: string): Awaitable<void>;
}

const OPTIONS = shape.object(hookShapes('rename'));

/**
 * Renaming: for protocols on which a contact's identifier can change.
 *
 * @sealed
 */
export class RenamingMixin extends ConnectionMixin {
  private readonly dbus: Implementation<typeof ConnectionInterfaceRenaming> = this.implement(
    ConnectionInterfaceRenaming,
    {
      RequestRename: (id) => {
        this.connection.checkConnected();
        if (this.connection.contactHandles.tryEnsure(id)) return this.options.rename(id);
        throw new TelepathyError('InvalidArgument', `'${id}' is not a valid identifier`);
      },
    },
  );

  constructor(private readonly options: RenamingOptions) {
    super();
    checkField('options', options, OPTIONS);
  }

  /**
   * Someone has another identifier. Their presence, avatar, vCard, capabilities and place in every room move to it; their
   * alias and their entries in the contact list do not. If it is the user, the self contact changes.
   */
  renamed(from: Handle, to: Handle): void {
    this.connection.contactHandles.check([from, to]);
    if (from === to) return;
    this.dbus.emit('Renamed', from, to);
    renameContact(this.connection, from, to);
  }
}
