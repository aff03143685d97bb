import type { Awaitable, Handle } from '../core';
import type { ContactMetadataStorageType } from '../spec/generated/connection-interface-contact-list';

/**
 * Each hook makes a change on the server, and throws a TelepathyError to refuse it. When it returns, the mixin records
 * and signals the change. Hooks run one at a time, only once the list is retrieved, and only for real changes.
 */
export interface ContactGroupsEditor {
  /**
   * Whose groups the server can keep: anyone's by default. The mixin keeps the other contacts' groups itself, and
   * passes them to `store` once their subscription allows it. No client waits for that call, so a throw is logged.
   */
  readonly storage?: Exclude<ContactMetadataStorageType, ContactMetadataStorageType.None>;
  /**
   * Puts each contact in just these groups, some of which may be new. If the server decides otherwise for a contact,
   * pass that to `update` before returning, and it stands.
   */
  store(memberships: ReadonlyMap<Handle, readonly string[]>): Awaitable<void>;
  /** Creates an empty group. Without this hook an empty group lasts only as long as the connection. */
  create?(group: string): Awaitable<void>;
  /** Removes a group, members or not. Without this hook `store` takes its members out. */
  remove?(group: string): Awaitable<void>;
  /**
   * Gives a group an unused name in one step, which clients hear of as GroupRenamed. Without this hook `store` moves
   * its members, and clients see one group go and another come. (telepathy-glib's client adds the new name to its list
   * of groups twice after GroupRenamed: once more for the GroupsCreated that the spec requires.)
   */
  rename?(from: string, to: string): Awaitable<void>;
}

export interface ContactGroupsOptions {
  /** A contact can be in one group at most. False by default. */
  readonly disjoint?: boolean;
  /** Without it the groups are read-only. */
  readonly edit?: ContactGroupsEditor;
}
