import {
  ChannelGroupChangeReason as Reason,
  ChannelManager,
  ChannelType,
  HandleType,
  Logger,
  RoomMixin,
} from 'telepathy-ts';
import type { ChangeDetails, Handle } from 'telepathy-ts';
import { RoomChannel } from './room-channel';
import { readFormatting } from './wire/formatting';
import { timeOf, wordsIn } from './wire/line';

const log = new Logger('irc');

/** Each unanswered invitation is a channel, and probably a window. */
export const MAX_INVITATIONS = 32;
/** A server or a bouncer can put the user in rooms unasked. */
const MAX_ROOMS = 1000;

/** Keeps the rooms, and tells each what the server says of it. */
export class RoomManager extends ChannelManager<RoomChannel> {
  constructor() {
    super({ type: ChannelType.Text, target: HandleType.Room, channel: RoomChannel, allow: [RoomMixin.requestable()] });
  }

  protected override connected(): void {
    this.followMembers();
    this.followSettings();
  }

  private followMembers(): void {
    const irc = this.connection;
    const { server } = irc;
    server.on('353', ({ params }) => this.lookUp(params.at(-2) ?? '')?.listed(wordsIn(params.at(-1))));
    server.on('366', ({ params: [, room = ''] }) => this.lookUp(room)?.listEnded());
    server.on('JOIN', ({ nick, params: [room = ''] }) => this.joined(room, irc.people.meet(nick)));
    server.on('PART', ({ nick, params: [room = '', message = ''] }) => {
      const actor = irc.people.meet(nick);
      this.removed(room, actor, { actor, message: readFormatting(message).text });
    });
    server.on('KICK', ({ nick, params: [room = '', kicked = '', message = ''] }) => {
      this.removed(room, irc.people.meet(kicked), {
        actor: irc.people.meet(nick),
        reason: Reason.Kicked,
        message: readFormatting(message).text,
      });
    });
    server.on('QUIT', ({ nick, params: [message = ''] }) => {
      const actor = irc.people.meet(nick);
      const change = { removed: [actor], actor, reason: Reason.Offline, message: readFormatting(message).text };
      for (const { group } of actor ? this : []) group.update(change);
    });
    server.on('INVITE', ({ nick, params: [invited, room = ''] }) => {
      if (server.isSelf(invited)) this.invited(room, irc.people.meet(nick));
    });
  }

  private followSettings(): void {
    const irc = this.connection;
    const { server } = irc;
    server.on('MODE', ({ params: [room = '', ...modes] }) => this.lookUp(room)?.modesChanged(modes, false));
    server.on('324', ({ params: [, room = '', ...modes] }) => this.lookUp(room)?.modesChanged(modes, true));
    server.on('TOPIC', (line) => {
      const [room = '', text = ''] = line.params;
      const time = timeOf(line) ?? new Date();
      this.lookUp(room)?.subject.update({ text: readFormatting(text).text, actor: irc.people.meet(line.nick), time });
    });
    server.on('331', ({ params: [, room = ''] }) => this.lookUp(room)?.subject.update({ text: '' }));
    server.on('332', ({ params: [, room = '', text = ''] }) =>
      this.lookUp(room)?.subject.update({ text: readFormatting(text).text }),
    );
    server.on('333', ({ params: [, room = '', setter = '', seconds] }) => {
      const subject = this.lookUp(room)?.subject;
      const actor = irc.people.meet(server.features.nickIn(setter));
      subject?.update({ text: subject.text, actor, time: new Date(Number(seconds) * 1000) });
    });
  }

  private joined(name: string, contact: Handle): void {
    const irc = this.connection;
    if (contact !== irc.selfHandle) {
      if (contact) this.lookUp(name)?.group.update({ members: [contact], actor: contact });
    } else if (this.lookUp(name) || [...this].length < MAX_ROOMS) {
      this.ensure(irc.roomHandles.ensure(name)).joined(name);
    } else {
      log.warning(`not showing ${name}: there are ${MAX_ROOMS} rooms already`);
    }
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
