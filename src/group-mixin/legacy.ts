import { TelepathyError, type HandleRepository, type Handlers } from '../core';
import { ChannelGroupFlags, type ChannelInterfaceGroup } from '../spec/generated/channel-interface-group';
import type { GroupMixin } from './group-mixin';
import type { Membership } from './membership';

type GroupHandlers = Handlers<typeof ChannelInterfaceGroup>;
type Deprecated = Pick<GroupHandlers, Extract<keyof GroupHandlers, `Get${string}`>>;

/** The getters that Group's properties replaced. */
export function legacyGroupMethods(group: GroupMixin, sets: Membership, handles: () => HandleRepository): Deprecated {
  return {
    GetGroupFlags: () => group.flags,
    GetSelfHandle: () => group.selfHandle,
    GetMembers: () => group.members,
    GetLocalPendingMembers: () => group.localPending,
    GetLocalPendingMembersWithInfo: () => [...sets.localPending.values()],
    GetRemotePendingMembers: () => group.remotePending,
    GetAllMembers: () => [group.members, group.localPending, group.remotePending],
    GetHandleOwners: (contacts) => {
      if (!(group.flags & ChannelGroupFlags.ChannelSpecificHandles)) {
        throw new TelepathyError('NotAvailable', 'this channel has no channel-specific handles');
      }
      return contacts.map((contact) => {
        const id = handles().inspect(contact);
        if (!group.standingOf(contact)) throw new TelepathyError('InvalidArgument', `${id} is not a member`);
        return group.ownerOf(contact);
      });
    },
  };
}
