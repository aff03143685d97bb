import {
  AliasMixin,
  AvatarsMixin,
  ContactCapabilitiesMixin,
  ContactInfoMixin,
  ContactListMixin,
  PresenceMixin,
  SubscriptionState,
  type ConnectionMixin,
  type Handle,
  type HandleRepository,
} from 'telepathy-ts';
import type { Contact } from '../../contacts/contact';
import { aliasOf, type Profile } from '../../contacts/profile';
import type { Network } from '../../network/network';
import { AVATAR_REQUIREMENTS, Avatars, avatarTokenOf } from './avatars';
import { capabilitiesOf, ownFeatures } from './capabilities';
import { presenceOf, profileOf, STATUSES, type StatusName } from './presence';
import { detailsOf, SUPPORTED_FIELDS, vcardOf } from './vcard';

/** Everyone on a link sees everyone else. */
const MUTUAL = { subscribe: SubscriptionState.Yes, publish: SubscriptionState.Yes };

export interface RosterConnection {
  readonly network: Network;
  readonly contactHandles: HandleRepository;
  readonly selfId: string;
  readonly signal: AbortSignal;
}

/** Shows clients who is on the LAN and what each publishes, and publishes what clients set for the user. */
export class Roster {
  // Sugar reads its neighbourhood from the `subscribe` channel.
  private readonly list = new ContactListMixin({ legacyChannels: true });
  private readonly aliases = new AliasMixin({ setOwn: (nickname) => this.describe({ nickname }) });
  private readonly presence = new PresenceMixin<StatusName>({
    statuses: STATUSES,
    fallback: 'offline',
    publish: (presence) => this.network.describe(profileOf(presence)),
  });
  private readonly avatars = new AvatarsMixin({
    ...AVATAR_REQUIREMENTS,
    fetch: (contact, signal) => this.pictures.fetch(this.connection.contactHandles.inspect(contact), signal),
    set: ({ data }) => this.pictures.publish(data),
    clear: () => void this.pictures.publish(undefined),
  });
  private readonly info = new ContactInfoMixin({
    push: true,
    supportedFields: SUPPORTED_FIELDS,
    set: (fields) => {
      this.describe(detailsOf(fields, this.network.profile));
      return vcardOf(this.network.profile);
    },
  });
  private readonly capabilities = new ContactCapabilitiesMixin({
    advertise: (clients) => {
      this.network.advertise(ownFeatures(clients));
      this.showSelf(this.connection.selfId);
    },
  });
  private wire?: Avatars;

  constructor(private readonly connection: RosterConnection) {}

  /** For the connection to `use`. */
  get mixins(): ConnectionMixin[] {
    return [this.list, this.aliases, this.presence, this.avatars, this.info, this.capabilities];
  }

  /** Call it before joining the network, so that the first announcement has what clients set before Connect. */
  start(): void {
    const { network } = this;
    network.describe(profileOf(this.presence.own));
    network.advertise(ownFeatures(this.capabilities.clients));
    network.contacts.watch({
      appeared: (contact) => this.show(contact),
      changed: (contact) => this.show(contact),
      gone: (contact) => this.hide(contact),
      forgotten: (contact) => this.forget(contact),
    });
    network.capabilities.watch(
      (name, features) => this.capabilities.update([[this.handleOf(name), capabilitiesOf(features)]]),
      this.connection.signal,
    );
  }

  /** Call it once we have a name on the network. */
  joined(name: string): void {
    this.showSelf(name);
    this.list.markRetrieved();
  }

  /** Shows the user as others see them. Their avatar stays unknown until set, which has Mission Control set it. */
  showSelf(name: string): void {
    const { profile, features } = this.network;
    const handle = this.handleOf(name);
    this.aliases.update([[handle, aliasOf(name, profile)]]);
    this.info.update([[handle, vcardOf(profile)]]);
    this.capabilities.update([[handle, capabilitiesOf(features)]]);
  }

  private get network(): Network {
    return this.connection.network;
  }

  private get pictures(): Avatars {
    return (this.wire ??= new Avatars(this.network));
  }

  private handleOf(name: string): Handle {
    return this.connection.contactHandles.ensure(name);
  }

  private describe(changes: Partial<Profile>): void {
    this.network.describe(changes);
    this.showSelf(this.connection.selfId);
  }

  private show({ name, alias, profile }: Contact): void {
    const handle = this.handleOf(name);
    this.aliases.update([[handle, alias]]);
    this.presence.update([[handle, presenceOf(profile)]]);
    this.avatars.update([[handle, avatarTokenOf(profile)]]);
    this.info.update([[handle, vcardOf(profile)]]);
    this.list.update([[handle, MUTUAL]]);
  }

  private hide({ name }: Contact): void {
    const handle = this.handleOf(name);
    if (name !== this.connection.selfId) {
      this.presence.update([[handle, { status: 'offline' }]]);
      this.capabilities.update([[handle, {}]]);
    }
    this.list.remove([handle]);
  }

  private forget({ name }: Contact): void {
    const handle = this.network.contacts.isIdentified(name) && this.connection.contactHandles.lookUp(name);
    if (!handle || name === this.connection.selfId) return;
    this.aliases.update([[handle, '']]);
    for (const mixin of [this.avatars, this.info, this.capabilities]) mixin.forget(handle);
  }
}
