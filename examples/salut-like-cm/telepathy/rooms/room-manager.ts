import { ChannelManager, ChannelType, ConferenceMixin, HandleType, RoomMixin, type Handle } from 'telepathy-ts';
import type { NameBudget } from '../../contacts/name-budget';
import type { Invitation } from '../../rooms/invitation';
import { RoomChannel } from './room-channel';

/** Each unanswered invitation is a channel, and probably a window. */
export const MAX_INVITATIONS = 32;
export const MAX_INVITATIONS_PER_CONTACT = 8;

/** Opens room channels, for the user's requests and for others' invitations. */
export class RoomManager extends ChannelManager<RoomChannel> {
  constructor() {
    super({
      type: ChannelType.Text,
      target: HandleType.Room,
      channel: RoomChannel,
      allow: [RoomMixin.requestable(), ConferenceMixin.requestable(() => `chat-${crypto.randomUUID().slice(0, 8)}`)],
    });
  }

  /** Shows an invitation to the user. Returns false if too many await an answer, or have named new rooms, already. */
  offer(inviter: Handle, invitation: Invitation, roomNames: NameBudget): boolean {
    const open = this.lookUp(invitation.room);
    if (open) {
      open.invited(inviter, invitation);
      return true;
    }

    const waiting = [...this].filter(({ unanswered }) => unanswered);
    const theirs = waiting.filter(({ initiatorHandle }) => initiatorHandle === inviter);
    if (waiting.length >= MAX_INVITATIONS || theirs.length >= MAX_INVITATIONS_PER_CONTACT) return false;
    if (!roomNames.admit(invitation.room, this.connection.contactHandles.inspect(inviter))) return false;
    this.add({ target: this.connection.roomHandles.ensure(invitation.room), initiator: inviter }, (init) => {
      const channel = new RoomChannel(init);
      channel.invited(inviter, invitation);
      return channel;
    });
    return true;
  }
}
