import { TelepathyError, type DBusError, type ErrorCode } from '../../bus/errors';
import {
  ChannelGroupChangeReason as Reason,
  ChannelInterfaceGroup as Group,
} from '../../spec/generated/channel-interface-group';
import type { VariantMap } from '../../spec/variant';
import type { Proxy } from '../proxy/proxy';
import { readChangeDetails } from './change-details';

const ERRORS: ReadonlyMap<Reason, readonly [ErrorCode, string]> = new Map([
  [Reason.Kicked, ['Channel.Kicked', 'the user was kicked']],
  [Reason.Banned, ['Channel.Banned', 'the user is banned']],
  [Reason.Busy, ['Busy', 'the other side is busy']],
  [Reason.NoAnswer, ['NoAnswer', 'there was no answer']],
  [Reason.PermissionDenied, ['PermissionDenied', 'permission was denied']],
  [Reason.InvalidContact, ['DoesNotExist', 'there is no such contact']],
  [Reason.Error, ['NotAvailable', 'an error removed the user']],
]);

/** Tells `changed` why the user was put out of a group: undefined if they left of their own accord, or are back. */
export async function watchDeparture(channel: Proxy, changed: (error: DBusError | undefined) => void): Promise<void> {
  let self = 0;
  channel.subscribe(Group, 'SelfContactChanged', (handle) => (self = handle));
  channel.subscribe(Group, 'MembersChangedDetailed', (members, removed, localPending, remotePending, details) => {
    if (removed.includes(self)) changed(errorOf(details, self));
    else if ([members, localPending, remotePending].some((set) => set.includes(self))) changed(undefined);
  });
  // Salut's tubes say that they are groups, but have no such property.
  self = await channel.get(Group, 'SelfHandle').catch(() => self);
}

function errorOf(details: VariantMap, self: number): DBusError | undefined {
  const { actor, reason, message, error } = readChangeDetails(details);
  const known = ERRORS.get(reason);
  if (error || !known || actor === self) return error;
  const [code, words] = known;
  return new TelepathyError(code, message ? `${words}: ${message}` : words, message ? { serverMessage: message } : {});
}
