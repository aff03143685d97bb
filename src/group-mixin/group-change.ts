import type { DBusError, Handle } from '../core';
import type { ChannelGroupChangeReason, HandleIdentifierMap } from '../spec/generated/channel-interface-group';
import { Variant, type VariantMap } from '../spec/variant';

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

/** The details argument of MembersChangedDetailed and ChannelRemoved. */
export function describeChange(details: ChangeDetails, identifiers: HandleIdentifierMap): VariantMap {
  const { actor, reason, message, error, debugMessage = error?.message } = details;
  const all = {
    actor: new Variant('u', actor),
    'change-reason': new Variant('u', reason),
    'contact-ids': new Variant('a{us}', identifiers.size > 0 && identifiers),
    message: new Variant('s', message),
    error: new Variant('s', error?.dbusName),
    'debug-message': new Variant('s', debugMessage),
  };
  // Zero and the empty string mean the same as absence.
  return Object.fromEntries(Object.entries(all).filter(([, { value }]) => value));
}
