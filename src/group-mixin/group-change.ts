import { checkField, shape, type DBusError, type Handle, type HandleRepository } from '../core';
import { ChannelGroupChangeReason, type HandleIdentifierMap } from '../spec/generated/channel-interface-group';
import { Variant, type VariantMap } from '../spec/variant';
import { readList } from './read-list';

/** Why a group changed. */
export interface ChangeDetails {
  /** Who made the change, if known. */
  readonly actor?: Handle;
  readonly reason?: ChannelGroupChangeReason;
  /** What the actor or the server said, fit to show to the user. */
  readonly message?: string;
  /** Only if it says more than `reason` does. */
  readonly error?: DBusError;
  /** By default the error's message. */
  readonly debugMessage?: string;
}

/** Where contacts are now. Each may be named once, and leaves whichever set they were in. */
export interface GroupChange extends ChangeDetails {
  readonly members?: Iterable<Handle>;
  /** They wait for the user's answer. The user is here when invited. */
  readonly localPending?: Iterable<Handle>;
  /** They wait for someone else's answer. The user is here while joining. */
  readonly remotePending?: Iterable<Handle>;
  readonly removed?: Iterable<Handle>;
  /** Whom channel-specific handles stand for. Give an owner when its handle arrives, or at any time after. */
  readonly owners?: Iterable<readonly [specific: Handle, owner: Handle]>;
}

/** Details that can be sent. Zero and the empty string stand for what was left out. */
export interface CheckedDetails {
  readonly actor: Handle;
  readonly reason: ChannelGroupChangeReason;
  readonly message: string;
  readonly errorName: string;
  readonly debugMessage: string;
}

export const DESTINATIONS = ['members', 'localPending', 'remotePending', 'removed'] as const;
export type Destination = (typeof DESTINATIONS)[number];

/** A change whose handles are all valid, and whose iterables have been read. */
export interface CheckedChange extends CheckedDetails, Readonly<Record<Destination, readonly Handle[]>> {
  readonly owners: readonly (readonly [specific: Handle, owner: Handle])[];
}

const TEXT = shape.optional('s');
const DETAILS = shape.object({
  actor: shape.optional('u'),
  reason: shape.optional('u'),
  message: TEXT,
  error: shape.optional(shape.object({ dbusName: TEXT, message: TEXT })),
  debugMessage: TEXT,
});

export function checkDetails(field: string, details: ChangeDetails, contacts: HandleRepository): CheckedDetails {
  checkField(field, details, DETAILS);
  const { actor, reason, message, error, debugMessage } = details;
  if (actor) checkField(`${field}.actor`, actor, shape.handleIn(contacts));
  return {
    actor: actor ?? 0,
    reason: reason ?? ChannelGroupChangeReason.None,
    message: message ?? '',
    errorName: error?.dbusName ?? '',
    debugMessage: debugMessage ?? error?.message ?? '',
  };
}

export function checkChange(change: GroupChange, contacts: HandleRepository): CheckedChange {
  const details = checkDetails('change', change, contacts);
  const contact = shape.handleIn(contacts);
  const read = (set: Destination): Handle[] => readList(`change.${set}`, change[set], shape.arrayOf(contact));
  const owners = readList('change.owners', change.owners, 'a(uu)');
  for (const handle of owners.flat()) if (handle) checkField('change.owners', handle, contact);
  return {
    ...details,
    members: read('members'),
    localPending: read('localPending'),
    remotePending: read('remotePending'),
    removed: read('removed'),
    owners,
  };
}

/**
 * The details argument of a signal about a change, such as Conference's ChannelRemoved, with the keys of
 * MembersChangedDetailed. It throws for details that cannot be sent, so call it before you change anything.
 */
export function describeChange(details: ChangeDetails, contacts: HandleRepository): VariantMap {
  const checked = checkDetails('details', details, contacts);
  return wrapDetails(checked, contacts.identify([checked.actor]));
}

export function wrapDetails(details: CheckedDetails, identifiers: HandleIdentifierMap): VariantMap {
  const all = {
    actor: new Variant('u', details.actor),
    'change-reason': new Variant('u', details.reason),
    'contact-ids': new Variant('a{us}', identifiers.size > 0 && identifiers),
    message: new Variant('s', details.message),
    error: new Variant('s', details.errorName),
    'debug-message': new Variant('s', details.debugMessage),
  };
  // Zero and the empty string mean the same as absence.
  return Object.fromEntries(Object.entries(all).filter(([, { value }]) => value));
}
