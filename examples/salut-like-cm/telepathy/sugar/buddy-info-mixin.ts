import { ConnectionMixin, TelepathyError, type Handle, type Implementation } from 'telepathy-ts';
import type { VariantMap } from 'telepathy-ts/spec';
import { ID_RULE, isActivityId } from '../../activities/activity';
import { SELF, type Member } from '../../activities/neighbourhood';
import type { Contact } from '../../contacts/contact';
import type { Network } from '../../network/network';
import { isRoomName } from '../../rooms/room-name';
import { checkRoomsAllowed } from '../rooms/check-rooms-allowed';
import { withTelepathyErrors } from '../telepathy-error-of';
import { profileOf, propertiesOf, type BuddyProfile } from './buddy-properties';
import { BuddyInfo } from './generated';

type ActivityEntry = [id: string, room: Handle];

const NO_ACTIVITY: ActivityEntry = ['', 0];

/** Shows Sugar each user's key, colors and activities, and publishes the user's own. */
export class BuddyInfoMixin extends ConnectionMixin {
  /** What was set before there was a network to tell. */
  private early: BuddyProfile = {};
  private started?: Network;
  /** The addresses that each contact was last said to have. */
  private readonly addresses = new WeakMap<Contact, string>();

  private readonly dbus: Implementation<typeof BuddyInfo> = this.implement(BuddyInfo, {
    SetProperties: (properties) => this.setProperties(profileOf(properties)),
    GetProperties: (contact) => this.propertiesOf(this.memberOf(contact)),
    AddActivity: (id, room) => this.change(({ activities }) => activities.add({ id, room: this.roomOf(room) })),
    SetActivities: (entries) =>
      this.change(({ activities }) =>
        activities.replace(entries.map(([id, room]) => ({ id, room: this.roomOf(room) }))),
      ),
    GetActivities: (contact) => this.activitiesOf(this.memberOf(contact)),
    SetCurrentActivity: (id, room) => this.change(() => this.setCurrent(id, room)),
    GetCurrentActivity: (contact) => this.currentOf(this.memberOf(contact)),
  });

  /** Call it before joining the network, so that the first announcement has the key. */
  start(network: Network): void {
    this.started = network;
    network.describe(this.early);
    network.activities.neighbourhood.watch({ listed: (member) => this.showActivities(member) });
    network.contacts.watch({
      appeared: (contact) => {
        this.addresses.delete(contact);
        if (contact.profile.key || contact.profile.color) this.showProperties(contact.name);
        if (contact.profile.activityId) this.showCurrent(contact.name);
      },
      changed: ({ name }, changes) => {
        if (changes.has('key') || changes.has('color') || changes.has('jid')) this.showProperties(name);
        if (changes.has('activityId') || changes.has('activityRoom')) this.showCurrent(name);
      },
      located: (contact) => this.showAddresses(contact),
    });
  }

  private get network(): Network {
    if (!this.started) throw new TelepathyError('Disconnected', 'the connection is not up');
    return this.started;
  }

  private change(action: (network: Network) => void): void {
    this.connection.checkConnected();
    withTelepathyErrors(() => action(this.network));
  }

  private setProperties(changes: BuddyProfile): void {
    if (!this.started) return void Object.assign(this.early, changes);
    const { key, color, jid } = this.started.profile;
    this.started.describe(changes);
    const after = this.started.profile;
    if (after.key !== key || after.color !== color || after.jid !== jid) this.showProperties(SELF);
  }

  private setCurrent(id: string, room: Handle): void {
    const activityRoom = id === '' && room === 0 ? '' : this.roomOf(room);
    if (activityRoom && !isActivityId(id)) throw new TelepathyError('InvalidArgument', ID_RULE);
    const { profile } = this.network;
    if (profile.activityId === id && profile.activityRoom === activityRoom) return;
    this.network.describe({ activityId: id, activityRoom });
    this.showCurrent(SELF);
  }

  private showProperties(member: Member): void {
    const handle = this.handleOf(member);
    if (handle) this.dbus.emit('PropertiesChanged', handle, this.propertiesOf(member));
  }

  /** Most contacts are not Sugar's, and nobody waits to hear where those are. */
  private showAddresses(contact: Contact): void {
    if (!contact.profile.key && !contact.profile.color) return;
    const addresses = contact.endpoints.map(({ address }) => address).join();
    if (this.addresses.get(contact) !== addresses) this.showProperties(contact.name);
    this.addresses.set(contact, addresses);
  }

  private showActivities(member: Member): void {
    const { profile, activities } = this.network;
    if (member === SELF && profile.activityRoom) {
      const remains = activities.neighbourhood.activitiesOf(SELF).some(({ id }) => id === profile.activityId);
      if (!remains) this.setCurrent(...NO_ACTIVITY);
    }
    this.dbus.emit('ActivitiesChanged', this.handleOf(member), this.activitiesOf(member));
  }

  private showCurrent(member: Member): void {
    this.dbus.emit('CurrentActivityChanged', this.handleOf(member), ...this.currentOf(member));
  }

  private propertiesOf(member: Member): VariantMap {
    if (member === SELF) return propertiesOf(this.network.profile);
    const { profile, endpoints } = this.contactOf(member);
    return propertiesOf(profile, endpoints);
  }

  private activitiesOf(member: Member): ActivityEntry[] {
    const activities = this.network.activities.neighbourhood.activitiesOf(member);
    return activities.map(({ id, room }) => [id, this.connection.roomHandles.ensure(room)]);
  }

  private currentOf(member: Member): ActivityEntry {
    const { activityId: id, activityRoom: room } =
      member === SELF ? this.network.profile : this.contactOf(member).profile;
    if (!isActivityId(id) || !isRoomName(room)) return NO_ACTIVITY;
    if (member !== SELF && !this.network.activities.roomNames.admit(room, this.network.contacts.hostOf(member)))
      return NO_ACTIVITY;
    return [id, this.connection.roomHandles.ensure(room)];
  }

  private contactOf(name: string): Contact {
    const contact = this.network.contacts.get(name);
    if (!contact?.online) throw new TelepathyError('NotAvailable', `${name} is offline`);
    return contact;
  }

  private memberOf(contact: Handle): Member {
    this.connection.checkConnected();
    return contact === this.connection.selfHandle ? SELF : this.connection.contactHandles.inspect(contact);
  }

  /** Zero for the user, until they have a name. */
  private handleOf(member: Member): Handle {
    return member === SELF ? this.connection.selfHandle : this.connection.contactHandles.ensure(member);
  }

  /** For a room that the user says they are in. */
  private roomOf(room: Handle): string {
    checkRoomsAllowed(this.network);
    return this.connection.roomHandles.inspect(room);
  }
}
