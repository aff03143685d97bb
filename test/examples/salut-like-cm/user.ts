import { join } from 'node:path';
import { Bus } from '../../../src';
import { pathOfName } from '../../../src/bus/names';
import { RemoteObject } from '../../../src/bus/remote-object';
import { ConnectionManager, Variant } from '../../../src/spec';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import type { Host } from '../../lab';
import { RawUser } from '../../support/raw-user';
import { Wire } from '../../support/wire';

export { plain } from '../../support/raw-user';

export const DAEMON = [process.execPath, join(__dirname, '../../../dist/examples/salut-like-cm/main.js')];

type Parameters = Record<string, string | boolean>;

/** A user of a link-local connection manager on a host. */
export class User extends RawUser {
  /** Starts our daemon, on a bus of its own so that a host can have several users, and connects. */
  static async online(host: Host, name: string, parameters: Parameters = {}, command: readonly string[] = DAEMON) {
    return (await User.offline(host, name, parameters, command)).connect();
  }

  static async offline(host: Host, name: string, parameters: Parameters = {}, command: readonly string[] = DAEMON) {
    const { address } = await host.startBus();
    const daemon = host.start([...command, '--debug', '--persist'], { env: { DBUS_SESSION_BUS_ADDRESS: address } });
    await daemon.waitFor('is on the bus');
    const all = { 'published-name': name, 'first-name': '', 'last-name': '', ...parameters };
    return Object.assign(await User.request(host, address, 'salut_like', all), { daemon });
  }

  /** A connection of any connection manager that the bus has or can start. */
  static async request(host: Host, address: string, manager: string, parameters: Parameters) {
    const bus = await Bus.connect(address);
    host.onClose(() => bus.close());
    const wire = await Wire.tap(bus);
    const remote = new RemoteObject(bus, MANAGER_PREFIX + manager, pathOfName(MANAGER_PREFIX + manager));
    const variants = Object.entries(parameters).map(([key, value]) => [
      key,
      new Variant(typeof value === 'string' ? 's' : 'b', value),
    ]);
    const [name, path] = await remote.call(ConnectionManager, 'RequestConnection', [
      'local-xmpp',
      Object.fromEntries(variants),
    ]);
    return new User(new RemoteObject(bus, name, path), wire);
  }
}
