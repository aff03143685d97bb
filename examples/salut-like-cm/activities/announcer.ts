import { Lifetime, Logger, messageOf } from 'telepathy-ts';
import type { DnsSd, Publication } from '../dns-sd/dns-sd';
import type { Activity } from './activity';
import { ACTIVITY_SERVICE, instanceFor, txtFromActivity } from './activity-service';

/** Seconds. A host that crashes says no goodbye, so this is how long its activities stay on the others' screens. */
export const ANNOUNCEMENT_TTL = 30;

const log = new Logger('activities');

/** Tells the LAN that a member is in an activity, until it is withdrawn or `signal` aborts. */
export class Announcer {
  private readonly lifetime: Lifetime;
  private publication?: Publication;

  constructor(
    dnsSd: DnsSd,
    private activity: Activity,
    private readonly member: string,
    signal: AbortSignal,
  ) {
    this.lifetime = new Lifetime(signal);
    const name = (attempt: number): string => instanceFor(activity.room, member, attempt);
    const txt = txtFromActivity(activity, member);
    dnsSd.publish({ type: ACTIVITY_SERVICE, name, port: 0, txt, ttl: ANNOUNCEMENT_TTL }, this.lifetime.signal).then(
      (publication) => {
        this.publication = publication;
        if (this.activity !== activity) this.update(this.activity);
      },
      (error: unknown) => {
        if (!this.lifetime.signal.aborted) log.warning(`Could not announce ${activity.id}: ${messageOf(error)}`);
      },
    );
  }

  /** Aborts when the announcement is withdrawn. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  update(activity: Activity): void {
    this.activity = activity;
    this.publication?.update(txtFromActivity(activity, this.member));
  }

  withdraw(): void {
    this.lifetime.abort();
  }
}
