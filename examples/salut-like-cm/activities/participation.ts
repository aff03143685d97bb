import { Lifetime, Logger, messageOf } from 'telepathy-ts';
import type { DnsSd } from '../dns-sd/dns-sd';
import type { Room } from '../rooms/room';
import type { Clock } from '../scheduling/clock';
import type { Element } from '../xmpp/element';
import { sameDescription, type Activity, type Description } from './activity';
import { decodeProperties, encodeProperties } from './activity-stanzas';
import { Announcer } from './announcer';
import type { Guests } from './guests';
import { SELF, type Neighbourhood } from './neighbourhood';

/**
 * A change that we hear is passed on once it has stood this long. Salut repeats to the room whatever it reads in an
 * announcement, so two quick changes would otherwise chase each other for ever. Nor can a member make us flood the LAN.
 */
export const SETTLING_TIME = 1000;
/** Before a congested room is tried again. */
const RETRY_DELAY = 3000;

const log = new Logger('activities');

export interface ParticipationContext {
  readonly dnsSd: DnsSd;
  readonly neighbourhood: Neighbourhood;
  readonly clock: Clock;
  readonly guests: Guests;
}

/** The user's part in one activity. It keeps the room and the LAN told, and ends with the room if not before. */
export class Participation {
  private readonly lifetime: Lifetime;
  private announcer?: Announcer;
  /** The latest description is ours, so it falls to us to tell newcomers. */
  private authored = false;
  /** What our latest change replaced, and when we last told the room of it. */
  private replaced?: Description;
  private postedAt = -Infinity;
  private cancelSettling?: () => void;
  private cancelRetry?: () => void;

  constructor(
    private readonly room: Room,
    private current: Activity,
    private readonly context: ParticipationContext,
  ) {
    this.lifetime = new Lifetime(room.signal);
    context.neighbourhood.list(SELF, current, this.signal);
    this.announce();
  }

  get activity(): Activity {
    return this.current;
  }

  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /** The user changes the description, for everyone. */
  set(description: Description): void {
    if (sameDescription(description, this.current)) return;
    this.replaced = this.current;
    this.change({ ...this.current, ...description });
    this.authored = true;
    this.passOn();
  }

  /** An element that a member has sent to the room. */
  heard(sender: string, element: Element): void {
    const activity = decodeProperties(this.room.name, element);
    if (activity?.id !== this.current.id || sameDescription(activity, this.current)) return;
    // If it crossed our own, each side would end up with the other's. So one of the two has the last word.
    const crossed = this.context.clock.now() - this.postedAt < SETTLING_TIME;
    const isOutdated = crossed && this.replaced !== undefined && sameDescription(activity, this.replaced);
    if (!isOutdated) {
      this.change(activity);
      this.replaced = undefined;
      this.authored = crossed && this.room.ownName < sender;
      if (activity.private) this.announce();
    }
    this.cancelSettling?.();
    this.cancelSettling = this.context.clock.after(SETTLING_TIME, () => this.passOn(), this.signal);
  }

  /** Tells the room our description, unless someone else's is newer. Those who join may have missed it. */
  post(): void {
    this.cancelRetry?.();
    if (!this.authored) return;
    this.postedAt = this.context.clock.now();
    const send = async (): Promise<void> => this.room.announce(encodeProperties(this.current));
    send().catch((error: unknown) => {
      log.debug(`The properties of ${this.current.id} must wait: ${messageOf(error)}`);
      this.cancelRetry?.();
      this.cancelRetry = this.context.clock.after(RETRY_DELAY, () => this.post(), this.signal);
    });
  }

  /** Makes our announcement agree with the description. There is none until we are in the room. */
  announce(): void {
    if (this.current.private || !this.room.entered) return this.withdraw();
    if (this.announcer) return this.announcer.update(this.current);
    this.announcer = new Announcer(this.context.dnsSd, this.current, this.room.ownName, this.signal);
    this.room.reveal(this.announcer.signal);
  }

  /** The announcement bears our name. */
  renamed(): void {
    this.withdraw();
    this.announce();
  }

  end(): void {
    this.lifetime.abort();
  }

  private change(activity: Activity): void {
    this.current = activity;
    this.context.neighbourhood.describe(activity, SELF);
  }

  private passOn(): void {
    this.cancelSettling?.();
    this.post();
    this.announce();
    // Guests cannot hear the room, and of a private activity there is nothing else to hear.
    if (this.current.private) this.context.guests.remind();
  }

  private withdraw(): void {
    this.announcer?.withdraw();
    this.announcer = undefined;
  }
}
