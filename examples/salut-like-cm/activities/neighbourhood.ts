import { onAbort } from 'telepathy-ts';
import { sameDescription, type Activity } from './activity';

/** The user, whose name can change. */
export const SELF = Symbol('self');

/** A contact's name, or the user. */
export type Member = string | typeof SELF;

export interface NeighbourhoodListener {
  /** A member's list of activities has changed. */
  listed?(member: Member): void;
  /** An activity is new or has another description. Its first member has been reported by then. */
  described?(activity: Activity): void;
}

/** Who is in which activity. An activity is known for exactly as long as someone is listed in it. */
export class Neighbourhood {
  private readonly rooms = new Map<string, { activity: Activity; readonly members: Set<Member> }>();
  /** For each member and room, how many reasons we have to list them there. */
  private readonly listings = new Map<Member, Map<string, number>>();
  private readonly listeners = new Set<NeighbourhoodListener>();

  /** @param signal - Aborts at disconnect, of which listeners are told nothing. */
  constructor(private readonly signal: AbortSignal) {}

  watch(listener: NeighbourhoodListener): void {
    this.listeners.add(listener);
  }

  inRoom(room: string): Activity | undefined {
    return this.rooms.get(room)?.activity;
  }

  /** Of rooms that claim one identifier, the user's own counts, and then the oldest. */
  withId(id: string): Activity | undefined {
    const all = Array.from(this.rooms.values(), ({ activity }) => activity);
    return [...this.activitiesOf(SELF), ...all].find((activity) => activity.id === id);
  }

  activitiesOf(member: Member): Activity[] {
    return [...(this.listings.get(member)?.keys() ?? [])].flatMap((room) => this.inRoom(room) ?? []);
  }

  /** Lists a member in an activity until `signal` aborts, and takes their word for what it is. */
  list(member: Member, activity: Activity, signal: AbortSignal): void {
    if (signal.aborted) return;
    const known = this.rooms.get(activity.room);
    if (!known) this.rooms.set(activity.room, { activity, members: new Set() });
    this.count(member, activity.room, 1);
    onAbort(signal, () => this.count(member, activity.room, -1));
    if (known) this.describe(activity, member);
    else this.notify((listener) => listener.described?.(activity));
  }

  /**
   * Changes a known activity. While the user is in it, only they say what it is, going by what they hear in its room:
   * announcements lag behind, and anyone can make one.
   */
  describe(activity: Activity, by: Member): void {
    const entry = this.rooms.get(activity.room);
    if (!entry) return;
    const before = entry.activity;
    if (by !== SELF && (entry.members.has(SELF) || activity.id !== before.id)) return;
    entry.activity = activity;
    if (activity.id !== before.id) for (const member of entry.members) this.notify((each) => each.listed?.(member));
    if (!sameDescription(before, activity)) this.notify((listener) => listener.described?.(activity));
  }

  private count(member: Member, room: string, change: 1 | -1): void {
    const rooms = this.listings.get(member) ?? new Map<string, number>();
    const before = rooms.get(room) ?? 0;
    const members = this.rooms.get(room)?.members;
    this.listings.set(member, rooms.set(room, before + change));
    if (before === 0) {
      members?.add(member);
    } else if (before + change === 0) {
      rooms.delete(room);
      members?.delete(member);
      if (rooms.size === 0) this.listings.delete(member);
      if (members?.size === 0) this.rooms.delete(room);
    } else {
      return;
    }
    this.notify((listener) => listener.listed?.(member));
  }

  private notify(tell: (listener: NeighbourhoodListener) => void): void {
    if (!this.signal.aborted) this.listeners.forEach(tell);
  }
}
