import { ChannelGroupChangeReason as Reason, ChannelManager, ChannelType, HandleType, RoomMixin } from 'telepathy-ts';
import type { ChangeDetails, Handle } from 'telepathy-ts';
import { RoomChannel } from './room-channel';

/** Each unanswered invitation is a channel, and probably a window. */
export const MAX_INVITATIONS = 32;

/** Keeps the rooms, and tells each what the server says of it. */
export class RoomManager extends ChannelManager<RoomChannel> {
  constructor() {
    super({ type: ChannelType.Text, target: HandleType.Room, channel: RoomChannel, allow: [RoomMixin.requestable()] });
  }

  protected override connected(): void {
    const irc = this.connection;
    const { client } = irc.server;
    client.on('join', ({ channel, nick }) => this.joined(channel, irc.meet(nick)));
    client.on('part', ({ channel, nick, message }) => {
      const actor = irc.meet(nick);
      // The library gives the last parameter as the message, even when that is the room's name.
      this.removed(channel, actor, { actor, message: message === channel ? '' : message });
    });
    client.on('kick', ({ channel, nick, kicked, message }) => {
      this.removed(channel, irc.meet(kicked), { actor: irc.meet(nick), reason: Reason.Kicked, message });
    });
    client.on('quit', ({ nick, message }) => {
      const actor = irc.meet(nick);
      for (const { group } of actor ? this : [])
        group.update({ removed: [actor], actor, reason: Reason.Offline, message });
    });
    client.on('invite', ({ channel, nick, invited }) => {
      if (irc.meet(invited) === irc.selfHandle) this.invited(channel, irc.meet(nick));
    });
    client.on('mode', ({ target, modes }) => this.lookUp(target)?.modesChanged(modes, false));
    client.on('channel info', ({ channel, modes }) => modes && this.lookUp(channel)?.modesChanged(modes, true));
    client.on('topic', ({ channel, topic: text, nick, time = Date.now() }) => {
      this.lookUp(channel)?.subject.update(nick ? { text, actor: irc.meet(nick), time: new Date(time) } : { text });
    });
    client.on('topicsetby', ({ channel, nick, when }) => {
      const subject = this.lookUp(channel)?.subject;
      subject?.update({ text: subject.text, actor: irc.meet(nick), time: new Date(Number(when) * 1000) });
    });
  }

  private joined(name: string, contact: Handle): void {
    if (contact === this.connection.selfHandle)
      this.ensure(this.connection.roomHandles.ensure(name)).group.update({ remotePending: [contact] });
    else if (contact) this.lookUp(name)?.group.update({ members: [contact], actor: contact });
  }

  private removed(name: string, contact: Handle, details: ChangeDetails): void {
    const room = this.lookUp(name);
    if (contact !== this.connection.selfHandle) room?.group.update({ removed: contact ? [contact] : [], ...details });
    // The echo of our own PART may find that the user has asked for the room again.
    else if (room?.isMember) room.group.eject(details);
    this.connection.away.left(contact, [...this]);
  }

  private invited(name: string, actor: Handle): void {
    const unanswered = [...this].filter(({ group }) => group.selfStanding === 'localPending');
    if (this.lookUp(name) || unanswered.length >= MAX_INVITATIONS) return;
    this.add({ target: this.connection.roomHandles.ensure(name), initiator: actor }, (init) => {
      const room = new RoomChannel(init);
      room.group.invited(actor);
      return room;
    });
  }
}
