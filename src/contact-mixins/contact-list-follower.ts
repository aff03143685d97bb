import type { Awaitable, DBusError, Handle } from '../core';

/**
 * Something whose state follows a contact list's. Each hook is called in the turn of the change, so what it signals
 * keeps its place among the list's signals. Nothing waits for it, and a throw or a rejection is logged.
 */
export interface ContactListFollower {
  /** Clients have been given the list, and are about to hear that its state is Success. Read it now. Called once. */
  retrieved?(): Awaitable<void>;
  /** Clients get this error in place of the list. `retrieved` may still follow. */
  failed?(error: DBusError): Awaitable<void>;
  /** Clients have been told that these contacts are new, have changed, or have asked again. `get` has the result. */
  changed?(contacts: readonly Handle[]): Awaitable<void>;
  /**
   * `remove` is about to take these contacts off the list: drop what you keep about them. Unlike `removed`, it is also
   * called before the list is retrieved, and for contacts who are not on it.
   */
  removing?(contacts: readonly Handle[]): Awaitable<void>;
  /** Clients have been told that these contacts are gone. */
  removed?(contacts: readonly Handle[]): Awaitable<void>;
}

/**
 * What clients can ask of a contact list, for a mixin that offers it to them in another form. Each does what the D-Bus
 * method does, in the same queue, and rejects with the error that the client would get.
 */
export interface ContactListRequests {
  requestSubscription(contacts: Iterable<Handle>, message?: string): Promise<void>;
  authorizePublication(contacts: Iterable<Handle>): Promise<void>;
  unsubscribe(contacts: Iterable<Handle>): Promise<void>;
  unpublish(contacts: Iterable<Handle>): Promise<void>;
  remove(contacts: Iterable<Handle>): Promise<void>;
}
