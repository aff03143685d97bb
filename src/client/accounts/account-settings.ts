import { TelepathyError } from '../../bus/errors';
import type { PropertyValues } from '../../spec/descriptor';
import type { Account } from '../../spec/generated/account';
import {
  ConnectionPresenceType as Type,
  type SimplePresence,
} from '../../spec/generated/connection-interface-simple-presence';
import type { Presence } from '../../spec/presence';

export type AccountProperties = Partial<PropertyValues<typeof Account>>;

/** A status, or one with a message. Only a status that the spec does not name needs its `type`. */
export type PresenceRequest = string | (Presence & { readonly type?: Type });

/** What can be set on an account besides its protocol's parameters. An undefined one is left as it is. */
export interface AccountSettings {
  readonly displayName?: string;
  readonly icon?: string;
  readonly nickname?: string;
  /** A provider that is better known than its protocol, such as `google-talk`. */
  readonly service?: string;
  /** A disabled account stays offline. */
  readonly enabled?: boolean;
  readonly connectAutomatically?: boolean;
  /** For when it goes online by itself, or because a channel is requested. */
  readonly automaticPresence?: PresenceRequest;
  readonly requestedPresence?: PresenceRequest;
}

const WELL_KNOWN_STATUSES: ReadonlyMap<string, Type> = new Map([
  ['available', Type.Available],
  ['chat', Type.Available],
  ['away', Type.Away],
  ['brb', Type.Away],
  ['busy', Type.Busy],
  ['dnd', Type.Busy],
  ['xa', Type.ExtendedAway],
  ['hidden', Type.Hidden],
  ['offline', Type.Offline],
]);

export function toAccountProperties(settings: AccountSettings): AccountProperties {
  return {
    DisplayName: settings.displayName,
    Icon: settings.icon,
    Nickname: settings.nickname,
    Service: settings.service,
    AutomaticPresence: toSimplePresence(settings.automaticPresence),
    RequestedPresence: toSimplePresence(settings.requestedPresence),
    // These two come last, so that the account goes online as the others describe it.
    ConnectAutomatically: settings.connectAutomatically,
    Enabled: settings.enabled,
  };
}

function toSimplePresence(request: PresenceRequest | undefined): SimplePresence | undefined {
  if (request === undefined) return undefined;
  if (typeof request === 'string') return toSimplePresence({ status: request });
  const { status, message = '', type = WELL_KNOWN_STATUSES.get(status) } = request;
  if (type !== undefined) return [type, status, message];
  throw new TelepathyError('InvalidArgument', `'${status}' is not a well-known status: give its type too`);
}
