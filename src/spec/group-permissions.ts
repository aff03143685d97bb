import { ChannelGroupFlags as Flags } from './generated/channel-interface-group';

/** What the user may do at the moment. In a `GroupMixin`, each is permitted from the start if it has a hook. */
export interface GroupPermissions {
  readonly invite?: boolean;
  readonly kick?: boolean;
  readonly rescind?: boolean;
}

export const PERMISSION_FLAGS: ReadonlyMap<keyof GroupPermissions, number> = new Map([
  ['invite', Flags.CanAdd],
  ['kick', Flags.CanRemove],
  ['rescind', Flags.CanRescind],
]);
