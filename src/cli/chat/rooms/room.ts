import { Channel, ChannelGroupChangeReason as Reason } from '../../../client';
import type { Contact, MembersChange, Standing, TextChannel } from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { printable } from '../../../log/printable';
import { ChannelInterfaceGroup } from '../../../spec/generated/channel-interface-group';
import { describeContact } from '../people/describe-contact';
import { describeDeparture, describeMember, describeSubject, describeWords } from './describe-room';
import { isEncrypted } from '../keys/encryption';
import { typedId } from '../people/recipient';
import type { Screen } from '../terminal/screen';

/** One stay in a room, from the invitation or request on. It tells the user what happens there. */
export class Room {
  private readonly lifetime: Lifetime;
  private readonly members: Set<Contact>;
  private hasEntered = false;

  constructor(
    readonly channel: TextChannel,
    private readonly screen: Screen,
  ) {
    const { group, subject, connection } = channel;
    this.lifetime = new Lifetime(connection.signal);
    this.members = new Set(group.members);
    group.on('changed', (change) => this.changed(change), this.lifetime);
    subject.on('changed', (text, previous) => text !== previous && this.showNewSubject(), this.lifetime);
    onAbort(channel.signal, () => this.end('The room has closed.', 'the room has closed'));
    this.showStanding();
  }

  get id(): string {
    return this.channel.targetId;
  }

  /** Aborts when the user is out, or has been refused, with an error that says why. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /** Where the members cannot be known, to have the channel is to be in the room. */
  get standing(): Standing | undefined {
    const channel: Channel = this.channel;
    if (this.signal.aborted) return undefined;
    const isKnown = channel.hasInterface(ChannelInterfaceGroup) && channel.isPrepared(Channel.contacts);
    return isKnown ? channel.group.selfStanding : 'members';
  }

  note(text: string): void {
    this.screen.note(`[${printable(this.id)}] ${text}`);
  }

  /** The chat is going offline, and the room's closing will be no news. */
  release(): void {
    this.lifetime.abort();
  }

  private showStanding(): void {
    const { group, subject } = this.channel;
    const invitation = group.self && group.localPending.get(group.self);
    if (invitation) {
      const name = typedId(this.id);
      const who = invitation.actor ? `${describeContact(invitation.actor)} invites you` : 'You are invited';
      this.note(who + describeWords(invitation));
      this.note(`/join ${name} accepts, /leave ${name} declines.`);
    } else if (this.standing === 'members' && !this.hasEntered) {
      this.hasEntered = true;
      const others = group.members.size - 1;
      this.note(others > 0 ? `You joined ${others} ${others === 1 ? 'other' : 'others'}.` : 'You joined.');
      if (isEncrypted(this.channel) === false)
        this.note('This room is unencrypted: others on the network can read it.');
      if (subject.text !== '') this.note(describeSubject(subject));
    }
  }

  private changed(change: MembersChange): void {
    const { self } = this.channel.group;
    if (this.hasEntered) this.showOthers(change);
    for (const contact of change.members) this.members.add(contact);
    for (const contact of change.removed) this.members.delete(contact);
    if (!self) return;
    if (change.removed.includes(self) && change.reason !== Reason.Renamed) {
      const what = describeDeparture(change, this.hasEntered ? 'left' : 'did not join');
      this.end(`You ${what}`, `you ${what}`);
    } else if (change.members.includes(self) || change.localPending.includes(self)) this.showStanding();
  }

  private showOthers(change: MembersChange): void {
    const { group } = this.channel;
    const tell = (contacts: readonly Contact[], what: string): void => {
      const names = contacts.filter((each) => each !== group.self).map((each) => describeMember(group, each));
      if (names.length > 0) this.note(`${names.join(', ')} ${what}`);
    };
    const { actor, members, removed, reason } = change;
    const [[before], [after]] = [removed, members];
    if (reason === Reason.Renamed && before && after) {
      return this.note(`${printable(before.id)} is now ${describeMember(group, after)}`);
    }
    const wasIn = (contact: Contact): boolean => this.members.has(contact);
    const guests = removed.filter((each) => !wasIn(each));
    tell(members, 'joined');
    tell(change.remotePending, `got invited${actor ? ` by ${printable(actor.id)}` : ''}`);
    tell(change.localPending, `asked to join${describeWords(change)}`);
    tell(removed.filter(wasIn), describeDeparture(change));
    tell(guests, `will not join${describeWords(change)}`);
  }

  private showNewSubject(): void {
    if (this.hasEntered) this.note(describeSubject(this.channel.subject));
  }

  /** A join that fails is reported by whoever waits for it. */
  private end(note: string, reason: string): void {
    if (this.signal.aborted || this.channel.connection.invalidated) return;
    if (this.hasEntered || !this.channel.requested) this.note(note);
    this.lifetime.abort(new Error(reason));
  }
}
