import { onAbort } from 'telepathy-ts';
import type { ContactManager } from '../contacts/contact-manager';
import { NameBudget } from '../contacts/name-budget';
import type { DnsSd } from '../dns-sd/dns-sd';
import type { Room } from '../rooms/room';
import { RoomError } from '../rooms/room-error';
import type { Rooms } from '../rooms/rooms';
import type { Clock } from '../scheduling/clock';
import type { Switchboard } from '../xmpp/switchboard';
import { ID_RULE, isActivityId, UNDESCRIBED, type Activity, type Description } from './activity';
import { ActivityBrowser } from './activity-browser';
import { Guests } from './guests';
import { Invitations } from './invitations';
import { Neighbourhood } from './neighbourhood';
import { Participation } from './participation';

export interface ActivitiesContext {
  readonly dnsSd: DnsSd;
  readonly contacts: ContactManager;
  readonly switchboard: Pick<Switchboard, 'send'>;
  readonly rooms: Rooms;
  readonly clock: Clock;
}

export type ActivityKey = Pick<Activity, 'id' | 'room'>;

/** A room that the user is in, which may be or become an activity's. */
interface Stay {
  readonly room: Room;
  readonly guests: Guests;
  part?: Participation;
}

/**
 * Sugar's activities: those that others announce or invite the user to, and those that the user is in.
 *
 * Make it before anything else watches the contacts. Sugar keeps for good the activities of a contact who goes offline
 * while still listed in them.
 */
export class Activities {
  readonly neighbourhood: Neighbourhood;
  readonly invitations: Invitations;
  /** For the rooms that others name, in announcements, profiles and invitations. */
  readonly roomNames = new NameBudget('of rooms');
  private readonly browser: ActivityBrowser;
  private readonly stays = new Map<string, Stay>();

  /** @param signal - Aborts at disconnect. */
  constructor(
    private readonly context: ActivitiesContext,
    signal: AbortSignal,
  ) {
    const neighbourhood = (this.neighbourhood = new Neighbourhood(signal));
    this.invitations = new Invitations(neighbourhood, context.contacts);
    this.browser = new ActivityBrowser({ ...context, neighbourhood, roomNames: this.roomNames }, signal);
    context.rooms.watch((room) => this.follow(room), signal);
    context.contacts.watch({ gone: ({ name }) => this.stays.forEach(({ guests }) => guests.forget([name])) });
  }

  /** Starts to look for others' activities. */
  start(): void {
    this.browser.start();
  }

  /** What the user shares in a room. */
  own(room: string): Activity | undefined {
    return this.stays.get(room)?.part?.activity;
  }

  /** Throws a RoomError if the user is not in the room. */
  guestsOf(room: string): Guests {
    return this.stayIn(room).guests;
  }

  /** Puts the user in an activity, in a room that they are in or are entering. Throws a RoomError if not. */
  add({ id, room }: ActivityKey): void {
    const stay = this.check({ id, room });
    if (stay.part?.activity.id === id) return;
    this.leave(stay);
    const known = this.neighbourhood.inRoom(room);
    this.takePart(stay, known?.id === id ? known : { ...UNDESCRIBED, id, room });
  }

  /** Leaves the user in just these activities. Throws a RoomError, and then changes nothing. */
  replace(activities: readonly ActivityKey[]): void {
    const kept = new Set(activities.map((activity) => this.check(activity)));
    if (kept.size < activities.length) throw new RoomError('invalid', 'a room can have only one activity');
    for (const stay of this.stays.values()) if (!kept.has(stay)) this.leave(stay);
    for (const activity of activities) this.add(activity);
  }

  /** Changes an activity that the user is in, for everyone. Throws a RoomError for any other. */
  describe(room: string, change: (present: Description) => Description): void {
    const part = this.stays.get(room)?.part;
    if (!part) throw new RoomError('unavailable', `you are in no activity in ${room}`);
    part.set(change(part.activity));
  }

  private follow(room: Room): void {
    const stay: Stay = { room, guests: new Guests(room, this.context.switchboard, () => stay.part?.activity) };
    this.stays.set(room.name, stay);
    onAbort(room.signal, () => {
      this.leave(stay);
      this.stays.delete(room.name);
    });
    room.follow({
      entered: () => {
        this.invitations.settled(room.name);
        stay.part?.announce();
      },
      joined: (names) => {
        stay.guests.forget(names);
        stay.part?.post();
      },
      renamed: () => stay.part?.renamed(),
      element: (sender, element) => stay.part?.heard(sender, element),
    });

    // Sugar does not say that it has joined. Without this, the activity would vanish when its sharer left.
    const known = this.neighbourhood.inRoom(room.name);
    if (known) this.takePart(stay, known);
  }

  private takePart(stay: Stay, activity: Activity): void {
    stay.part = new Participation(stay.room, activity, {
      ...this.context,
      neighbourhood: this.neighbourhood,
      guests: stay.guests,
    });
  }

  private leave(stay: Stay): void {
    const { part } = stay;
    if (!part) return;
    stay.part = undefined;
    stay.guests.withdraw(part.activity);
    part.end();
  }

  private check({ id, room }: ActivityKey): Stay {
    if (!isActivityId(id)) throw new RoomError('invalid', ID_RULE);
    return this.stayIn(room);
  }

  private stayIn(room: string): Stay {
    const stay = this.stays.get(room);
    if (!stay) throw new RoomError('invalid', `you are not in ${room}`);
    return stay;
  }
}
