import type { Awaitable, Handle } from '../core';

/**
 * Each hook asks the server for a change, and throws a TelepathyError to refuse it. The mixin records nothing for it:
 * before it returns, it passes the immediate result to `update` or `remove`. Hooks run one at a time, only once the list
 * is retrieved, and get at least one contact: valid, listed once, and in need of the change.
 */
export interface ContactListEditor {
  /** Asks to see these contacts' presence, or asks again. The message is empty unless `requestUsesMessage` is set. */
  requestSubscription(contacts: readonly Handle[], message: string): Awaitable<void>;
  /** Accepts these contacts' requests to see the user's presence. */
  authorizePublication(contacts: readonly Handle[]): Awaitable<void>;
  /**
   * Shows the user's presence to contacts who have not asked for it. Without this hook the mixin remembers the user's
   * consent, and calls `authorizePublication` when they do ask. A throw from that is logged, and clients see the request.
   */
  offerPublication?(contacts: readonly Handle[]): Awaitable<void>;
  /** Stops receiving these contacts' presence, or withdraws the request for it. */
  unsubscribe(contacts: readonly Handle[]): Awaitable<void>;
  /** Stops showing the user's presence to these contacts, or rejects their request for it. */
  unpublish(contacts: readonly Handle[]): Awaitable<void>;
  /** Takes these contacts off the list, with both subscriptions and any alias that the user gave them. */
  remove(contacts: readonly Handle[]): Awaitable<void>;
}

export interface ContactListOptions {
  /** The server keeps the list between connections. False by default. */
  readonly persists?: boolean;
  /** A request for a subscription can carry a message. False by default. */
  readonly requestUsesMessage?: boolean;
  /** Without it the list is read-only. */
  readonly edit?: ContactListEditor;
  /** False leaves `download` until a client asks for it. True by default. */
  readonly downloadAtConnection?: boolean;
  /**
   * Also offers the list as the deprecated ContactList channels: `subscribe`, `publish`, `stored` and, if the connection
   * uses a ContactBlockingMixin, `deny`. None exists until a client asks for it. False by default.
   */
  readonly legacyChannels?: boolean;
  /**
   * Fetches the list and passes it to `update`. The list counts as retrieved when the hook returns, and as failed if it
   * throws. It is called while connected, never twice at once, and never after a success. Without it, call
   * `markRetrieved` yourself.
   */
  download?(signal: AbortSignal): Awaitable<void>;
}
