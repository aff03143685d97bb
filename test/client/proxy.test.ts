import { Bus } from '../../src';
import { Implementation } from '../../src/bus/implementation';
import { PrivateBus } from '../../src/bus/private-bus';
import { ClientFactory, Proxy, type Feature } from '../../src/client';
import { Debug, method, signal, writableProperty, type Descriptor } from '../../src/spec';

const Counter = {
  name: 'org.example.Counter',
  methods: { Add: method<[n: number], number>({ N: 'u' }, { Sum: 'u' }), Hang: method<[]>({}) },
  signals: { Added: signal<[n: number]>({ N: 'u' }) },
  properties: { Step: writableProperty<number>('u') },
  contactAttributes: {},
} as const satisfies Descriptor;

const Stats = {
  name: 'org.freedesktop.DBus.Debug.Stats',
  methods: {
    GetConnectionStats: method<[name: string], Record<string, { value: unknown }>>({ Name: 's' }, { Stats: 'a{sv}' }),
  },
  signals: {},
  properties: {},
  contactAttributes: {},
} as const satisfies Descriptor;

class CounterProxy extends Proxy {
  coreError?: Error;
  protected override async prepareCore() {
    if (this.coreError) throw this.coreError;
    this.setInterfaces([Counter.name]);
  }
}

let daemon: PrivateBus, service: Bus, bus: Bus, factory: ClientFactory, proxy: CounterProxy;
beforeAll(async () => void (daemon = await PrivateBus.start()));
afterAll(() => daemon.stop());
afterEach(() => Promise.all([service.close(), bus.close()]));
beforeEach(async () => {
  [service, bus] = await Promise.all([Bus.connect(daemon.address), Bus.connect(daemon.address)]);
  let step = 1;
  const counter: Implementation<typeof Counter> = new Implementation(Counter, {
    Add: (n) => (counter.emit('Added', n), n + step),
    Hang: () => new Promise(() => undefined),
    Step: { get: () => step, set: (value) => void (step = value) },
  });
  service.export('/counter', [counter]);
  factory = new ClientFactory(bus);
  const init = { factory, busName: service.uniqueName, objectPath: '/counter' };
  proxy = factory.ensure(CounterProxy, '/counter', () => new CounterProxy(init));
});

test("calls, properties and signals work from an author's own descriptor", async () => {
  const heard: number[] = [];
  const subscription = new AbortController();
  proxy.subscribe(Counter, 'Added', (n) => heard.push(n), subscription);
  await proxy.set(Counter, 'Step', 10);
  expect(await proxy.call(Counter, 'Add', [1])).toBe(11);
  subscription.abort();
  await proxy.call(Counter, 'Add', [2]);
  expect(heard).toEqual([1]);
  expect(await proxy.getAll(Counter)).toEqual({ Step: 10 });
});

test('an interface that the object lacks is named', async () => {
  await proxy.prepare();
  await expect(proxy.get(Debug, 'Enabled')).rejects.toThrow(`does not have the interface ${Debug.name}`);
});

test('a call ends by its timeout or its signal', async () => {
  await expect(proxy.call(Counter, 'Hang', [], { timeout: 1 })).rejects.toThrow('did not answer');
  const cancel = new AbortController();
  const call = proxy.call(Counter, 'Hang', [], cancel);
  cancel.abort(new Error('enough'));
  await expect(call).rejects.toThrow('enough');
});

test('losing the owner invalidates once, fails every call, and leaves no proxy or match rule', async () => {
  const reasons: Error[] = [];
  proxy.on('invalidated', (reason) => reasons.push(reason));
  proxy.subscribe(Counter, 'Added', () => undefined);
  const rules = async () => (await bus.daemon.call(Stats, 'GetConnectionStats', [bus.uniqueName])).MatchRules!.value;
  expect(await rules()).toBe(2);
  const waiting = proxy.call(Counter, 'Hang', []).catch((error) => error);
  await proxy.call(Counter, 'Add', [0]);
  await Promise.all([proxy.once('invalidated'), service.close()]);
  proxy.invalidate();
  expect(reasons).toMatchObject([{ code: 'NameOwnerLost' }]);
  expect(await waiting).toBe(reasons[0]);
  await expect(proxy.call(Counter, 'Add', [1])).rejects.toBe(reasons[0]);
  await expect(proxy.once('invalidated')).rejects.toBe(reasons[0]);
  expect([factory.size, await rules()]).toEqual([0, 0]);
});

test('features follow core and their dependencies, and share their work', async () => {
  const order: unknown[] = [];
  const first: Feature<Proxy> = { name: 'first', prepare: (each) => void order.push(each.isPrepared()) };
  const second: Feature<Proxy> = { name: 'second', dependsOn: [first], prepare: () => void order.push('second') };
  await Promise.all([proxy.prepare(second), proxy.prepare(second, first)]);
  expect(order).toEqual([true, 'second']);
  expect(proxy.isPrepared(first)).toBe(true);
});

test.each([true, false])('a failed feature is not fatal, and with retry %s', async (retry) => {
  const prepare = jest.fn().mockRejectedValueOnce(new Error('not yet'));
  const feature = { name: 'flaky', retry, prepare };
  await proxy.prepare(feature);
  expect([proxy.isPrepared(feature), proxy.invalidated, prepare.mock.calls[0][1].aborted]).toEqual([
    false,
    undefined,
    true,
  ]);
  await proxy.prepare(feature);
  expect(proxy.isPrepared(feature)).toBe(retry);
});

test('require says why a feature failed', async () => {
  await expect(proxy.require({ name: 'debug', interfaces: [Debug], prepare: jest.fn() })).rejects.toThrow(Debug.name);
});

test('a failed core invalidates', async () => {
  proxy.coreError = new Error('broken');
  await expect(proxy.prepare()).rejects.toBe(proxy.coreError);
  expect(proxy.invalidated).toBe(proxy.coreError);
});
