import { Lifetime, Logger } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import type { NameBudget } from '../contacts/name-budget';
import type { DnsSd, Resolution, Service } from '../dns-sd/dns-sd';
import { foldCase } from '../dns-sd/names';
import type { Clock } from '../scheduling/clock';
import { ACTIVITY_SERVICE, decodeAnnouncement, memberNamedBy, type Announcement } from './activity-service';
import type { Neighbourhood } from './neighbourhood';

/** Beyond these, new announcements are ignored and known ones carry on. */
export const MAX_ANNOUNCEMENTS = 1024;
export const MAX_ANNOUNCEMENTS_PER_HOST = 128;
export const MAX_ANNOUNCEMENTS_PER_CONTACT = 64;

/** Sugar stumbles over the activities of a contact whose name it is still asking for. */
export const NEWCOMER_DELAY = 500;

const log = new Logger('activities');

export interface BrowserContext {
  readonly dnsSd: DnsSd;
  readonly contacts: ContactManager;
  readonly neighbourhood: Neighbourhood;
  readonly roomNames: NameBudget;
  readonly clock: Clock;
}

/** One service instance, over all the links that have it. */
interface Instance {
  readonly name: string;
  readonly lifetime: Lifetime;
  readonly links: Map<Service, Lifetime>;
  host?: string;
  announcement?: Announcement;
  /** Lasts while the member is listed for it. */
  listing?: Lifetime;
}

/** Lists contacts in the public activities that they announce, for as long as they are online. */
export class ActivityBrowser {
  private readonly instances = new Map<string, Instance>();
  private readonly arrivals = new WeakMap<Contact, number>();
  private warned = false;

  constructor(
    private readonly context: BrowserContext,
    private readonly signal: AbortSignal,
  ) {
    context.contacts.watch({
      appeared: (contact) => {
        this.arrivals.set(contact, context.clock.now());
        this.reviewAllOf(contact);
      },
      gone: (contact) => this.reviewAllOf(contact),
    });
  }

  start(): void {
    this.context.dnsSd.browse(
      ACTIVITY_SERVICE,
      { added: (service) => this.add(service), removed: (service) => this.remove(service) },
      this.signal,
    );
  }

  private add(service: Service): void {
    const instance = this.instances.get(foldCase(service.name)) ?? this.admit(service.name);
    if (!instance) return;
    const resolving = new Lifetime(instance.lifetime.signal);
    instance.links.set(service, resolving);
    this.context.dnsSd.resolve(service, (resolution) => this.resolved(instance, resolution), resolving.signal);
  }

  private admit(name: string): Instance | undefined {
    const member = memberNamedBy(name);
    const theirs = this.count((other) => memberNamedBy(other.name) === member);
    if (this.instances.size >= MAX_ANNOUNCEMENTS || theirs >= MAX_ANNOUNCEMENTS_PER_CONTACT) {
      this.warn();
      return undefined;
    }
    const instance: Instance = { name, lifetime: new Lifetime(this.signal), links: new Map() };
    this.instances.set(foldCase(name), instance);
    return instance;
  }

  private remove(service: Service): void {
    const instance = this.instances.get(foldCase(service.name));
    instance?.links.get(service)?.abort();
    if (instance?.links.delete(service) && instance.links.size === 0) this.drop(instance);
  }

  private drop({ name, lifetime }: Instance): void {
    this.instances.delete(foldCase(name));
    lifetime.abort();
  }

  private resolved(instance: Instance, { host, txt }: Resolution): void {
    const before = instance.announcement;
    const after = decodeAnnouncement(instance.name, txt);
    Object.assign(instance, { host, announcement: after });
    const ofHost = this.count((other) => other.host === host);
    const ofMember = after ? this.count((other) => other.announcement?.member === after.member) : 0;
    if (ofHost > MAX_ANNOUNCEMENTS_PER_HOST || ofMember > MAX_ANNOUNCEMENTS_PER_CONTACT) {
      this.warn();
      return this.drop(instance);
    }
    if (subjectOf(before) !== subjectOf(after)) this.unlist(instance);
    this.review(instance);
  }

  private reviewAllOf({ name }: Contact): void {
    for (const instance of this.instances.values()) if (instance.announcement?.member === name) this.review(instance);
  }

  private review(instance: Instance): void {
    const { contacts, neighbourhood, roomNames, clock } = this.context;
    if (!instance.announcement) return;
    const { member, activity } = instance.announcement;
    const contact = contacts.get(member);
    if (!contact?.online) return this.unlist(instance);
    if (instance.listing) return neighbourhood.describe(activity, member);

    const wait = (this.arrivals.get(contact) ?? -Infinity) + NEWCOMER_DELAY - clock.now();
    if (wait > 0) return void clock.after(wait, () => this.review(instance), instance.lifetime.signal);
    if (!roomNames.admit(activity.room, member)) return;
    instance.listing = new Lifetime(instance.lifetime.signal);
    neighbourhood.list(member, activity, instance.listing.signal);
  }

  private unlist(instance: Instance): void {
    instance.listing?.abort();
    instance.listing = undefined;
  }

  private count(matches: (instance: Instance) => boolean): number {
    return [...this.instances.values()].filter(matches).length;
  }

  private warn(): void {
    if (!this.warned) log.warning('too many activities are announced: ignoring some');
    this.warned = true;
  }
}

/** Who is in what, leaving aside how it is described. */
function subjectOf(announcement: Announcement | undefined): string {
  return JSON.stringify([announcement?.member, announcement?.activity.room, announcement?.activity.id]);
}
