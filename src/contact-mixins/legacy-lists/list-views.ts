import type { GroupChange, GroupOptions } from '../../group-mixin';
import { untilAborted, type Handle } from '../../core';
import { ContactListState, SubscriptionState } from '../../spec/generated/connection-interface-contact-list';
import type { ContactBlockingMixin } from '../contact-blocking-mixin';
import type { ContactListMixin } from '../contact-list-mixin';

const { Ask, Yes } = SubscriptionState;

/** What one of the deprecated list channels shows, and what changing its members means. */
export interface ListView {
  readonly hooks: GroupOptions;
  /** Resolves once it is known who is on the list, and rejects if that cannot be found out. */
  load(signal: AbortSignal): Promise<unknown>;
  /** Calls `show` with everyone at once, and then with those whose place may have changed. */
  follow(show: (contacts: readonly Handle[]) => void, signal: AbortSignal): void;
  /** The changes that put these contacts where they now belong. */
  place(contacts: readonly Handle[]): GroupChange[];
}

/** How the three views of a contact list get their contacts. */
export type ListSource = Pick<ListView, 'load' | 'follow'>;

/** @param download - Starts the download of a list that waits to be asked for. */
export function sourceOf(list: ContactListMixin, download: () => void): ListSource {
  return {
    load: async (signal) => {
      download();
      if (!list.isRetrieved && list.state !== ContactListState.Failure) {
        const concluded = new Promise<unknown>((resolve) =>
          list.follow({ retrieved: () => resolve(undefined), failed: resolve }, signal),
        );
        await untilAborted(concluded, signal);
      }
      list.checkRetrieved();
    },
    follow: (show, signal) => {
      show(list.contacts);
      list.follow({ changed: show, removed: show }, signal);
    },
  };
}

/** Those whose presence the user sees. They are remote pending until they agree. */
export function subscribeView(list: ContactListMixin, source: ListSource): ListView {
  const { requests } = list;
  const unsubscribe = (contacts: readonly Handle[]): Promise<void> => requests.unsubscribe(contacts);
  const editing: GroupOptions = {
    invite: (contacts, message) => requests.requestSubscription(contacts, message),
    kick: unsubscribe,
    rescind: unsubscribe,
    messages: list.requestUsesMessage ? ['invite'] : [],
  };
  return {
    ...source,
    hooks: list.canChange ? editing : {},
    place: (contacts) => {
      const [members, others] = split(contacts, (contact) => list.get(contact).subscribe === Yes);
      const [remotePending, removed] = split(others, (contact) => list.get(contact).subscribe === Ask);
      return [{ members, remotePending, removed }];
    },
  };
}

/** Those who see the user's presence. They are local pending until the user agrees. */
export function publishView(list: ContactListMixin, source: ListSource): ListView {
  const authorize = (contacts: readonly Handle[]): Promise<void> => list.requests.authorizePublication(contacts);
  const unpublish = (contacts: readonly Handle[]): Promise<void> => list.requests.unpublish(contacts);
  return {
    ...source,
    // A read-only list needs `accept` and `reject` too, to refuse what the group would otherwise grant by itself.
    hooks: { accept: authorize, reject: unpublish, ...(list.canChange && { invite: authorize, kick: unpublish }) },
    place: (contacts) => {
      const [members, others] = split(contacts, (contact) => list.get(contact).publish === Yes);
      const [asking, removed] = split(others, (contact) => list.get(contact).publish === Ask);
      const asked = asking.map((actor) => ({ localPending: [actor], actor, message: list.get(actor).publishRequest }));
      return [{ members, removed }, ...asked];
    },
  };
}

/** Everyone on the list. Nobody can be added here, because a list takes a contact only with a subscription. */
export function storedView(list: ContactListMixin, source: ListSource): ListView {
  return {
    ...source,
    hooks: list.canChange ? { kick: (contacts) => list.requests.remove(contacts) } : {},
    place: (contacts) => placeIn(list, contacts),
  };
}

/** The blocked contacts. */
export function denyView(blocking: ContactBlockingMixin): ListView {
  const { requests } = blocking;
  return {
    hooks: { invite: (contacts) => requests.block(contacts), kick: (contacts) => requests.unblock(contacts) },
    load: () => requests.list(),
    follow: (show, signal) => {
      show(blocking.contacts);
      blocking.follow({ changed: (blocked, unblocked) => show([...blocked, ...unblocked]) }, signal);
    },
    place: (contacts) => placeIn(blocking, contacts),
  };
}

function placeIn(set: { has(contact: Handle): boolean }, contacts: readonly Handle[]): GroupChange[] {
  const [members, removed] = split(contacts, (contact) => set.has(contact));
  return [{ members, removed }];
}

function split(contacts: readonly Handle[], test: (contact: Handle) => boolean): [passed: Handle[], failed: Handle[]] {
  return [contacts.filter(test), contacts.filter((contact) => !test(contact))];
}
