import { Lifetime, Logger } from 'telepathy-ts';
import { announcerOf } from '../contacts/announcer-of';
import type { Contact } from '../contacts/contact';
import type { ContactManager } from '../contacts/contact-manager';
import type { NameBudget } from '../contacts/name-budget';
import type { DnsSd, Resolution, Service } from '../dns-sd/dns-sd';
import { foldCase } from '../dns-sd/names';
import { Budget, type Limits } from '../scheduling/budget';
import type { Clock } from '../scheduling/clock';
import { ACTIVITY_SERVICE, decodeAnnouncement, memberNamedBy, type Announcement } from './activity-service';
import type { Neighbourhood } from './neighbourhood';

/** Beyond these, new announcements are ignored and known ones carry on. */
export const MAX_ANNOUNCEMENTS: Limits = { total: 1024, perHost: 128 };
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
  /** Gives back what it took of its announcer's share. */
  refund: () => void;
  announcement?: Announcement;
  /** Lasts while the member is listed for it. */
  listing?: Lifetime;
}

/** Lists contacts in the public activities that they announce, for as long as they are online. */
export class ActivityBrowser {
  private readonly instances = new Map<string, Instance>();
  private readonly arrivals = new WeakMap<Contact, number>();
  private readonly budget = new Budget(MAX_ANNOUNCEMENTS);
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
    const instance = this.instances.get(foldCase(service.name)) ?? this.admit(service);
    if (!instance) return;
    const resolving = new Lifetime(instance.lifetime.signal);
    instance.links.set(service, resolving);
    this.context.dnsSd.resolve(service, (resolution) => this.resolved(instance, service, resolution), resolving.signal);
  }

  private admit(service: Service): Instance | undefined {
    const { name } = service;
    const host = announcerOf(service);
    const member = memberNamedBy(name);
    const theirs = this.count((other) => memberNamedBy(other.name) === member);
    if (!this.budget.hasRoom(host) || theirs >= MAX_ANNOUNCEMENTS_PER_CONTACT) {
      this.warn();
      return undefined;
    }
    const instance: Instance = {
      name,
      lifetime: new Lifetime(this.signal),
      links: new Map(),
      refund: this.budget.charge(host),
    };
    this.instances.set(foldCase(name), instance);
    return instance;
  }

  private remove(service: Service): void {
    const instance = this.instances.get(foldCase(service.name));
    instance?.links.get(service)?.abort();
    if (instance?.links.delete(service) && instance.links.size === 0) this.drop(instance);
  }

  private drop({ name, lifetime, refund }: Instance): void {
    refund();
    this.instances.delete(foldCase(name));
    lifetime.abort();
  }

  private resolved(instance: Instance, service: Service, resolution: Resolution): void {
    const before = instance.announcement;
    const after = decodeAnnouncement(instance.name, resolution.txt);
    instance.announcement = after;
    const ofMember = after ? this.count((other) => other.announcement?.member === after.member) : 0;
    if (!this.recharge(instance, service, resolution) || ofMember > MAX_ANNOUNCEMENTS_PER_CONTACT) {
      this.warn();
      return this.drop(instance);
    }
    if (subjectOf(before) !== subjectOf(after)) this.unlist(instance);
    this.review(instance);
  }

  /** Where discovery hides the source, only the resolution names a host. False if that one has no room. */
  private recharge(instance: Instance, service: Service, resolution: Resolution): boolean {
    if (service.source !== undefined) return true;
    const host = announcerOf(service, resolution);
    instance.refund();
    if (!this.budget.hasRoom(host)) return false;
    instance.refund = this.budget.charge(host);
    return true;
  }

  private reviewAllOf(contact: Contact): void {
    for (const instance of this.instances.values()) {
      if (this.context.contacts.get(instance.announcement?.member ?? '') === contact) this.review(instance);
    }
  }

  private review(instance: Instance): void {
    const { contacts, neighbourhood, roomNames, clock } = this.context;
    if (!instance.announcement) return;
    const { member, activity } = instance.announcement;
    const contact = contacts.get(member);
    if (!contact?.online) return this.unlist(instance);
    if (instance.listing) return neighbourhood.describe(activity, contact.name);

    const wait = (this.arrivals.get(contact) ?? -Infinity) + NEWCOMER_DELAY - clock.now();
    if (wait > 0) return void clock.after(wait, () => this.review(instance), instance.lifetime.signal);
    if (!roomNames.admit(activity.room, contact.host)) return;
    instance.listing = new Lifetime(instance.lifetime.signal);
    neighbourhood.list(contact.name, activity, instance.listing.signal);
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
