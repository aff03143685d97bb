import { Bus } from '../../../src';
import { pathOfName } from '../../../src/bus/names';
import { RemoteObject } from '../../../src/bus/remote-object';
import { ConnectionManager, Variant, type VariantMap } from '../../../src/spec';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import { Lan } from '../../lab';
import { errorOf } from '../../support/outcomes';
import { IRC_CM } from './irc-user';

let lan: Lan;
beforeEach(async () => void (lan = await Lan.start()));
afterEach(() => lan.close());

test('a password, given or yet to be asked for, tells accounts apart and is in no name', async () => {
  const host = await lan.addHost('here', { links: [] });
  const { address } = await host.startBus();
  const daemon = host.start([...IRC_CM, '--debug', '--persist'], { env: { DBUS_SESSION_BUS_ADDRESS: address } });
  await daemon.waitFor('is on the bus');
  const bus = await Bus.connect(address);
  host.onClose(() => bus.close());
  const manager = new RemoteObject(bus, `${MANAGER_PREFIX}irc`, pathOfName(`${MANAGER_PREFIX}irc`));

  async function request(more: VariantMap) {
    const given = { account: new Variant('s', 'Ada'), server: new Variant('s', 'znc'), ...more };
    const [name] = await manager.call(ConnectionManager, 'RequestConnection', ['irc', given]);
    return name.split('.').at(-1);
  }
  const password = (text: string) => ({ password: new Variant('s', text) });
  const prompted = { 'password-prompt': new Variant('b', true) };

  const names = await Promise.all([{}, password('one'), password('two'), prompted, prompted].map(request));
  expect(names).toEqual(['', '_no2', '_no3', '_no4', '_no5'].map((suffix) => `ada_40znc_3a6667${suffix}`));
  for (const again of [{}, password(''), password('two'), { ...prompted, ...password('one') }]) {
    expect(await errorOf(request(again))).toBe('NotAvailable');
  }
});
