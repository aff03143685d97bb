import { Bus } from '../../src';
import { parseAddress, sessionBusAddress } from '../../src/bus/address';
import { Implementation } from '../../src/bus/implementation';
import { RemoteObject } from '../../src/bus/remote-object';
import { Variant } from '../../src/spec';
import { Mirror, useBuses } from '../support/buses';
import { errorOf } from '../support/outcomes';

const buses = useBuses();

test('an address may have escapes and fallbacks', async () => {
  const bus = await Bus.connect(`unix:path=${__dirname}/no-bus;${buses.daemon.address.replaceAll('/', '%2f')}`);
  expect(bus.uniqueName).toMatch(/^:/);
  await bus.close();
});

test.each(['', 'nonsense', 'unix:path', 'unix:path=%zz'])("'%s' is no address", (address) => {
  expect(() => parseAddress(address)).toThrow('invalid D-Bus address');
});

test("a service that the bus started finds the starter's address", () => {
  expect(sessionBusAddress({ DBUS_STARTER_ADDRESS: 'unix:path=/a' })).toBe('unix:path=/a');
});

// It comes last, since it ends the file's bus.
test('a call that waits ends by its timeout, its signal or the death of the bus', async () => {
  buses.client.export('/mute', [new Implementation(Mirror, { Echo: () => new Promise<Variant>(() => undefined) })]);
  const mute = new RemoteObject(buses.client, buses.client.uniqueName, '/mute');
  const call = (options = {}) => mute.call(Mirror, 'Echo', [new Variant('y', 0)], options);
  expect(await errorOf(call({ timeout: 1 }))).toBe('NoReply');
  await expect(call({ signal: AbortSignal.timeout(1) })).rejects.toMatchObject({ name: 'TimeoutError' });
  const outcome = errorOf(call());
  await buses.daemon.stop();
  expect(await outcome).toBe('Disconnected');
});
