import {
  ChannelGroupChangeReason as Reason,
  TelepathyError,
  type ChangeDetails,
  type GroupMixin,
  type Handle,
} from 'telepathy-ts';
import type { LinkLocalConnection } from '../../link-local-connection';
import type { Room } from '../../rooms/room';
import { systemClock } from '../../scheduling/clock';
import { telepathyErrorOf } from '../telepathy-error-of';

/** The protocol has no way to decline, so silence must do. A guest who turns up later is still welcome. */
const ANSWER_TIMEOUT = 300_000;

/** Sends a room's invitations, and shows each guest as remote pending for as long as they can be expected. */
export class GuestList {
  private readonly deadlines = new Map<Handle, () => void>();

  constructor(
    private readonly connection: LinkLocalConnection,
    private readonly group: GroupMixin,
    private readonly signal: AbortSignal,
  ) {
    const gone = ({ name }: { name: string }): void => {
      this.giveUp(connection.contactHandles.ensure(name), { reason: Reason.Offline });
    };
    connection.network.contacts.watch({ gone }, signal);
  }

  /** Resolves when the invitation has been sent, which is not before we are in the room: until then it may move. */
  async invite(guest: Handle, room: Room, reason: string): Promise<void> {
    const { network, contactHandles, selfHandle } = this.connection;
    const name = contactHandles.inspect(guest);
    if (!network.contacts.get(name)?.online) throw new TelepathyError('Offline', `${name} is offline`);

    this.group.permit({ rescind: network.activities.own(room.name) !== undefined });
    this.group.update({ remotePending: [guest], actor: selfHandle, reason: Reason.Invited, message: reason });
    const expire = (): void => this.giveUp(guest, { reason: Reason.NoAnswer });
    this.deadlines.get(guest)?.();
    this.deadlines.set(guest, systemClock.after(ANSWER_TIMEOUT, expire, this.signal));
    try {
      await network.activities.guestsOf(room.name).invite(name, reason);
    } catch (failure) {
      const error = telepathyErrorOf(failure);
      this.giveUp(guest, { reason: Reason.Error, error });
      throw error;
    }
  }

  /** Takes invitations back. The protocol has a word for that only in an activity. */
  rescind(guests: readonly Handle[], room: Room): void {
    const { network, contactHandles, selfHandle } = this.connection;
    const activity = network.activities.own(room.name);
    if (!activity) throw new TelepathyError('NotAvailable', `${room.name} has no activity any more`);
    const names = guests.map((guest) => contactHandles.inspect(guest));
    network.activities.guestsOf(room.name).withdraw(activity, names);
    for (const guest of guests) this.giveUp(guest, { actor: selfHandle });
  }

  private giveUp(guest: Handle, details: ChangeDetails): void {
    this.deadlines.get(guest)?.();
    if (this.deadlines.delete(guest) && this.group.standingOf(guest) === 'remotePending') {
      this.group.update({ removed: [guest], ...details });
    }
  }
}
