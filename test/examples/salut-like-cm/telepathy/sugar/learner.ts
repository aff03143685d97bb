import { ActivityProperties, BuddyInfo } from '../../../../../examples/salut-like-cm/telepathy/sugar/generated';
import { HandleType } from '../../../../../src';
import { RemoteObject } from '../../../../../src/bus/remote-object';
import { Channel, ChannelInterfaceGroup, Connection, Variant, type VariantMap } from '../../../../../src/spec';
import { plain, type User } from '../../user';

export const ID = '5e'.repeat(20);
export const COLOR = '#FF2B34,#005FE4';
/** Every byte value, over three TXT strings. */
export const KEY = Buffer.from(Array.from({ length: 580 }, (_, index) => index));
export const STORY = { type: 'org.laptop.Chat', name: 'Our <story> é', color: COLOR, private: false };

const signatureOf = (value: unknown) => ({ string: 's', boolean: 'b', number: 'u' })[typeof value as string] ?? 'ay';

export const variants = (values: object) =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, new Variant(signatureOf(value), value)]));

/** Makes the calls that Sugar makes, in its order. */
export class Learner {
  readonly connection: RemoteObject;

  constructor(readonly user: User) {
    this.connection = user.connection;
  }

  async handleOf({ user: { id } }: Learner) {
    return (await this.user.contact(id)).handle;
  }

  async roomHandle(name = ID) {
    return (await this.connection.call(Connection, 'RequestHandles', [HandleType.Room, [name]]))[0];
  }

  setProperties(values: object) {
    return this.connection.call(BuddyInfo, 'SetProperties', [variants(values)]);
  }

  async propertiesOf(other: Learner) {
    return plain(await this.connection.call(BuddyInfo, 'GetProperties', [await this.handleOf(other)]));
  }

  async activitiesOf(other: Learner) {
    const all = await this.connection.call(BuddyInfo, 'GetActivities', [await this.handleOf(other)]);
    return all.map(([id]) => id);
  }

  /** Resolves to the room's channel, once the user is a member. */
  async enter(name = ID) {
    const room = await this.user.open(name, HandleType.Room);
    const self = await this.handleOf(this);
    await room.call(ChannelInterfaceGroup, 'AddMembers', [[self], '']);
    await this.user.wire.waitFor('MembersChanged', ([, added]) => (added as number[]).includes(self));
    return room;
  }

  async share(properties: object) {
    const room = await this.enter();
    await this.connection.call(BuddyInfo, 'AddActivity', [ID, await this.roomHandle()]);
    await this.describe(properties);
    return room;
  }

  async describe(properties: object) {
    await this.connection.call(ActivityProperties, 'SetProperties', [await this.roomHandle(), variants(properties)]);
  }

  async description() {
    return plain(await this.connection.call(ActivityProperties, 'GetProperties', [await this.roomHandle()]));
  }

  async invite(room: RemoteObject, guest: Learner) {
    await room.call(ChannelInterfaceGroup, 'AddMembers', [[await this.handleOf(guest)], '']);
  }

  stop(room: RemoteObject) {
    return room.call(Channel, 'Close', []);
  }

  /** Waits until the latest word on a user is that they are in just these activities. */
  async seesIn(other: Learner, ids: string[]) {
    const handle = await this.handleOf(other);
    const { wire } = this.user;
    await wire.waitFor('ActivitiesChanged', () => {
      const latest = wire.all('ActivitiesChanged').findLast(([contact]) => contact === handle);
      return (latest?.[1] as string[][] | undefined)?.map(([id]) => id).join() === ids.join();
    });
  }

  async hears(signal: 'PropertiesChanged' | 'ActivityPropertiesChanged', name: string, value: unknown) {
    await this.user.wire.waitFor(signal, ([, values]) => plain(values as VariantMap)[name] === value);
  }
}
