import { Logger, messageOf } from 'telepathy-ts';
import { encodeInvitation } from '../rooms/invitation';
import type { Room } from '../rooms/room';
import type { Switchboard } from '../xmpp/switchboard';
import type { Activity } from './activity';
import { encodeUninvite } from './activity-stanzas';

const log = new Logger('activities');

/** Those whom the user has invited to one room, and who have not come yet. */
export class Guests {
  private readonly reasons = new Map<string, string>();

  /** @param activity - Gives what the user shares in the room at that moment. */
  constructor(
    private readonly room: Room,
    private readonly switchboard: Pick<Switchboard, 'send'>,
    private readonly activity: () => Activity | undefined,
  ) {}

  /** Resolves when the invitation has been sent, which is not before we are in the room: until then it may move. */
  async invite(guest: string, reason: string): Promise<void> {
    const first = !this.reasons.has(guest);
    this.reasons.set(guest, reason);
    const whereabouts = await this.room.whereabouts();
    if (!this.reasons.has(guest)) return;
    try {
      await this.switchboard.send(guest, encodeInvitation({ ...whereabouts, reason, activity: this.activity() }));
    } catch (error) {
      if (first) this.forget([guest]);
      throw error;
    }
  }

  /** Sends each invitation again, with today's description. */
  remind(): void {
    for (const [guest, reason] of this.reasons) this.invite(guest, reason).catch(logFailure(guest));
  }

  /** They have come, or cannot be reached any more. */
  forget(guests: readonly string[]): void {
    for (const guest of guests) this.reasons.delete(guest);
  }

  /** Takes back the invitations to `activity` of some guests, or of all. */
  withdraw(activity: Activity, guests: readonly string[] = [...this.reasons.keys()]): void {
    this.forget(guests);
    for (const guest of guests) this.switchboard.send(guest, encodeUninvite(activity)).catch(logFailure(guest));
  }
}

function logFailure(guest: string): (error: unknown) => void {
  return (error) => log.debug(`Could not tell ${guest} about their invitation: ${messageOf(error)}`);
}
