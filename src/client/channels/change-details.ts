import { errorFromName, type DBusError } from '../../bus/errors';
import { unwrap } from '../../bus/variants';
import { ChannelGroupChangeReason, type HandleIdentifierMap } from '../../spec/generated/channel-interface-group';
import type { VariantMap } from '../../spec/variant';
import type { Contact } from '../contacts/contact';

/** Why a group or a conference changed. */
export interface ChangeDetails {
  /** Who made the change, if known. */
  readonly actor?: Contact;
  readonly reason: ChannelGroupChangeReason;
  /** What the actor or the server said. It may be empty. */
  readonly message: string;
  /** Present if it says more than `reason` does. */
  readonly error?: DBusError;
}

interface WireDetails extends Omit<ChangeDetails, 'actor'> {
  readonly actor: number;
  readonly ids: HandleIdentifierMap;
}

/** Reads the details argument of MembersChangedDetailed and ChannelRemoved. */
export function readChangeDetails(details: VariantMap): WireDetails {
  const text = (key: string): string | undefined => unwrap(details[key], 's') as string | undefined;
  const reason = unwrap(details['change-reason'], 'u') as ChannelGroupChangeReason | undefined;
  const error = text('error');
  return {
    actor: (unwrap(details.actor, 'u') as number | undefined) ?? 0,
    ids: (unwrap(details['contact-ids'], 'a{us}') as HandleIdentifierMap | undefined) ?? new Map(),
    reason: reason ?? ChannelGroupChangeReason.None,
    message: text('message') ?? '',
    error: error ? errorFromName(error, text('debug-message') ?? error) : undefined,
  };
}
