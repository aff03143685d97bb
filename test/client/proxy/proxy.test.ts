import { Bus, DBusError, TelepathyError } from '../../../src';
import { Implementation } from '../../../src/bus/implementation';
import { PrivateBus } from '../../../src/bus/private-bus';
import { ClientFactory, Proxy, type Feature } from '../../../src/client';
import { Debug, method, signal, writableProperty, type Descriptor } from '../../../src/spec';
import { matchRules } from '../match-rules';

const Counter = {
  name: 'org.example.Counter',
  methods: {
    Add: method<[n: number], number>({ N: 'u' }, { Sum: 'u' }),
    Hang: method<[]>({}),
    Fail: method<[name: string]>({ Name: 's' }),
  },
  signals: { Added: signal<[n: number]>({ N: 'u' }) },
  properties: { Step: writableProperty<number>('u') },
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
    Fail: (name) => Promise.reject(new DBusError(name, 'as asked')),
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
  expect(await matchRules(bus)).toBe(2);
  const waiting = proxy.call(Counter, 'Hang', []).catch((error) => error);
  await proxy.call(Counter, 'Add', [0]);
  await Promise.all([proxy.once('invalidated'), service.close()]);
  proxy.invalidate();
  expect(reasons).toMatchObject([{ code: 'NameOwnerLost' }]);
  expect(await waiting).toBe(reasons[0]);
  await expect(proxy.call(Counter, 'Add', [1])).rejects.toBe(reasons[0]);
  await expect(proxy.once('invalidated')).rejects.toBe(reasons[0]);
  expect([factory.size, await matchRules(bus)]).toEqual([0, 0]);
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

test("the spec's error names become codes, and others keep their name", async () => {
  const fail = (name: string) => proxy.call(Counter, 'Fail', [name]).catch((error) => error);
  const banned = await fail('org.freedesktop.Telepathy.Error.Channel.Banned');
  const own = await fail('org.example.Own');
  expect([banned.constructor, banned.code]).toEqual([TelepathyError, 'Channel.Banned']);
  expect([own.constructor, own.dbusName]).toEqual([DBusError, 'org.example.Own']);
});

test("a proxy's own timeout applies to calls that give none", async () => {
  proxy.timeout = 1;
  await expect(proxy.call(Counter, 'Hang', [])).rejects.toThrow('did not answer');
});

test('no signal follows invalidation, not even the one being delivered', async () => {
  const late = jest.fn();
  const reason = new Error('enough');
  proxy.subscribe(Counter, 'Added', () => proxy.invalidate(reason));
  proxy.subscribe(Counter, 'Added', late);
  await expect(proxy.call(Counter, 'Add', [1])).rejects.toBe(reason);
  proxy.subscribe(Counter, 'Added', late);
  expect(await matchRules(bus)).toBe(0);
  expect(late).not.toHaveBeenCalled();
});

test('a feature whose dependency fails is never run', async () => {
  const base = { name: 'base', prepare: () => Promise.reject(new Error('no base')) };
  const top = { name: 'top', dependsOn: [base], prepare: jest.fn() };
  await expect(proxy.require(top)).rejects.toThrow('no base');
  expect(top.prepare).not.toHaveBeenCalled();
  expect(proxy.isPrepared()).toBe(true);
});

test('closing the factory ends a prepare that is under way', async () => {
  const slow = { name: 'slow', prepare: () => (factory.close(), new Promise<void>(() => undefined)) };
  await expect(proxy.prepare(slow)).rejects.toMatchObject({ code: 'Released' });
  expect([factory.size, await matchRules(bus)]).toEqual([0, 0]);
});

test('a name that nobody owns invalidates its proxy', async () => {
  const orphan = new Proxy({ factory, busName: 'org.example.Nobody', objectPath: '/' });
  expect(await orphan.once('invalidated')).toMatchObject([{ code: 'NameOwnerLost' }]);
});
