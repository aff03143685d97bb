import { ChannelManager, ChannelType, ConferenceMixin, HandleType, RoomMixin, type Handle } from 'telepathy-ts';
import type { NameBudget } from '../../contacts/name-budget';
import { foldCase } from '../../dns-sd/names';
import type { Invitation } from '../../rooms/invitation';
import { Budget, type Limits } from '../../scheduling/budget';
import { RoomChannel } from './room-channel';

/** Each unanswered invitation is a channel, and probably a window. */
export const MAX_INVITATIONS: Limits = { total: 32, perHost: 8 };

/** Opens room channels, for the user's requests and for others' invitations. */
export class RoomManager extends ChannelManager<RoomChannel> {
  /** The host that each invitation came from, who may have left since. */
  private readonly hosts = new WeakMap<RoomChannel, string>();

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
    const open = [...this].find(({ targetId }) => foldCase(targetId) === foldCase(invitation.room));
    if (open) {
      open.invited(inviter, invitation);
      return true;
    }

    const { network, contactHandles } = this.connection;
    const host = network.contacts.hostOf(contactHandles.inspect(inviter));
    const holders = [...this].filter(({ unanswered }) => unanswered).map((channel) => this.hosts.get(channel) ?? '');
    if (!Budget.heldBy(holders, MAX_INVITATIONS).hasRoom(host) || !roomNames.admit(invitation.room, host)) return false;
    this.add({ target: this.connection.roomHandles.ensure(invitation.room), initiator: inviter }, (init) => {
      const channel = new RoomChannel(init);
      this.hosts.set(channel, host);
      channel.invited(inviter, invitation);
      return channel;
    });
    return true;
  }
}
