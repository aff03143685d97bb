import { join } from 'node:path';
import { Bus, HandleType } from '../../../src';
import { pathOfName } from '../../../src/bus/names';
import { RemoteObject } from '../../../src/bus/remote-object';
import { Channel, ChannelInterfaceGroup, ConnectionManager, Variant, type VariantMap } from '../../../src/spec';
import { Connection, ConnectionStatus, type ChannelDetails } from '../../../src/spec';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import type { Host } from '../../lab';
import { RawUser, plain } from '../../support/raw-user';
import { Wire } from '../../support/wire';

export const IRC_CM = [process.execPath, join(__dirname, '../../../examples/irc-cm/dist/main.js')];
export const AS_IDLE = [...IRC_CM, '--name', 'idle'];

export type Parameters = Record<string, string | number | boolean>;
const SIGNATURES: Record<string, string> = { string: 's', number: 'u', boolean: 'b' };

/** Someone with a daemon and a bus of their own, who uses the IRC server on their host. */
export class IrcUser extends RawUser {
  static async online(host: Host, account: string, parameters: Parameters = {}) {
    return (await IrcUser.offline(host, account, parameters)).connect();
  }

  static async offline(
    host: Host,
    account: string,
    parameters: Parameters = {},
    env: NodeJS.ProcessEnv = {},
    command: readonly string[] = IRC_CM,
  ) {
    const { address } = await host.startBus();
    const daemon = host.start([...command, '--debug', '--persist'], {
      env: { DBUS_SESSION_BUS_ADDRESS: address, ...env },
    });
    await daemon.waitFor('is on the bus');
    const bus = await Bus.connect(address);
    host.onClose(() => bus.close());
    const wire = await Wire.tap(bus);
    const given = Object.entries({ account, server: '127.0.0.1', ...parameters });
    const variants = Object.fromEntries(
      given.map(([name, value]) => [name, new Variant(SIGNATURES[typeof value], value)]),
    );
    const managerName = MANAGER_PREFIX + (command === AS_IDLE ? 'idle' : 'irc');
    const manager = new RemoteObject(bus, managerName, pathOfName(managerName));
    const [name, path] = await manager.call(ConnectionManager, 'RequestConnection', ['irc', variants]);
    return Object.assign(new IrcUser(new RemoteObject(bus, name, path), wire), { daemon });
  }

  startConnecting() {
    return this.connection.call(Connection, 'Connect', []);
  }

  /** Waits for the connection to end, and returns the error's short name, the status reason and the details. */
  async failure() {
    const [, reason] = await this.wire.waitFor('StatusChanged', ([status]) => status === ConnectionStatus.Disconnected);
    const [[name, details]] = this.wire.all('ConnectionError') as [string, VariantMap][];
    return { error: name.replace(/.*\.Error\./, ''), reason, ...plain(details) };
  }

  join(room: string) {
    return this.open(room, HandleType.Room);
  }

  /** Waits for a channel that the user did not ask for. */
  async incoming(type: string) {
    const fits = ([, properties]: ChannelDetails) =>
      plain(properties).ChannelType === type && !properties[`${Channel.name}.Requested`].value;
    const [channels] = await this.wire.waitFor('NewChannels', ([all]) => (all as ChannelDetails[]).some(fits));
    return this.at((channels as ChannelDetails[])[0][0]);
  }

  /** Waits until a contact has been put in one of MembersChangedDetailed's lists, and returns the details. */
  async moved(id: string, list: 'members' | 'removed' | 'localPending' | 'remotePending') {
    const index = ['members', 'removed', 'localPending', 'remotePending'].indexOf(list);
    const idsOf = (args: readonly unknown[]) => plain(args[4] as VariantMap)['contact-ids'] as Map<number, string>;
    const fits = (args: readonly unknown[]) => (args[index] as number[]).some((each) => idsOf(args).get(each) === id);
    const args = await this.wire.waitFor('MembersChangedDetailed', fits);
    const details = plain(args[4] as VariantMap);
    return { ...details, actor: idsOf(args).get(details.actor as number) };
  }

  /** Waits until a property has been signalled with this value. */
  changed(name: string, value: unknown) {
    return this.wire.waitFor('PropertiesChanged', ([, changed]) => (changed as VariantMap)[name]?.value === value);
  }

  async members(room: RemoteObject) {
    const { Members, MemberIdentifiers } = await room.getAll(ChannelInterfaceGroup);
    return Members!.map((handle) => MemberIdentifiers!.get(handle)).sort();
  }
}
