import { TelepathyError } from '../../src';
import { Implementation } from '../../src/bus/implementation';
import { MessageType, NO_REPLY_EXPECTED } from '../../src/bus/message';
import { RemoteObject } from '../../src/bus/remote-object';
import { Introspectable, Peer, Properties } from '../../src/bus/standard-interfaces';
import { method, property, signal, Variant, writableProperty } from '../../src/spec';
import { noMembers, useBuses } from '../support/buses';
import { errorOf } from '../support/outcomes';

const Lamp = {
  ...noMembers,
  name: 'com.example.Lamp',
  methods: { Flash: method<[], string>({}, { Caller: 's' }), Break: method<[boolean]>({ Cleanly: 'b' }) },
  signals: { Flashed: signal<[string]>({ When: 's' }) },
  properties: { Make: property<string>('s'), Level: writableProperty<number>('u') },
};

const buses = useBuses();
let lamp: RemoteObject;
beforeEach(() => {
  let level = 0;
  const served: Implementation<typeof Lamp> = new Implementation(Lamp, {
    Flash: (call) => {
      call.afterReply(() => served.emit('Flashed', 'after'));
      served.emit('Flashed', 'before');
      return call.sender;
    },
    Break: (cleanly) => Promise.reject(cleanly ? new TelepathyError('NotAvailable', 'no') : new Error('a test bug')),
    Make: () => 'Acme',
    Level: { get: () => level, set: (value) => void (level = value) },
  });
  buses.service.export('/room/lamp', [served]);
  lamp = buses.at('/room/lamp');
});

const flash = (extra: object, timeout?: number) =>
  buses.client.request(
    {
      type: MessageType.Call,
      destination: lamp.busName,
      path: lamp.objectPath,
      member: 'Flash',
      signature: '',
      body: [],
      ...extra,
    },
    { timeout },
  );

describe('calls', () => {
  test('need not name an interface, and tell the handler who calls', async () => {
    expect((await flash({})).body).toEqual([buses.client.uniqueName]);
  });

  test('get no reply when they expect none', async () => {
    const abandoned = jest.fn();
    flash({ flags: NO_REPLY_EXPECTED }, Infinity).then(abandoned, () => undefined);
    await flash({});
    expect(abandoned).not.toHaveBeenCalled();
  });

  test.each([
    ['UnknownObject', { path: '/nowhere', interface: Lamp.name }],
    ['UnknownMethod', { interface: 'com.example.Other' }],
    ['UnknownMethod', { member: 'toString' }],
    ['InvalidArgs', { signature: 's', body: ['extra'] }],
  ])('fail with %s', async (name, extra) => expect(await errorOf(flash(extra))).toBe(name));

  test("pass on a handler's error, and log a bug's stack instead of sending it", async () => {
    const stderr = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
    await expect(lamp.call(Lamp, 'Break', [true])).rejects.toMatchObject({ code: 'NotAvailable' });
    await expect(lamp.call(Lamp, 'Break', [false])).rejects.toMatchObject({ message: 'a test bug' });
    expect(stderr).toHaveBeenCalledWith(expect.stringContaining('objects.test.ts'));
    stderr.mockRestore();
  });

  test('reach a name that was unowned when first called', async () => {
    const self = new RemoteObject(buses.client, 'com.example.Late', '/');
    expect(await errorOf(self.call(Peer, 'Ping', []))).toBe('ServiceUnknown');
    await buses.client.requestName('com.example.Late');
    expect(await errorOf(self.call(Peer, 'Ping', []))).toBe('no error');
  });
});

describe('signals', () => {
  test('and replies are seen in wire order', async () => {
    const seen: string[] = [];
    lamp.subscribe(Lamp, 'Flashed', (when) => seen.push(when));
    await lamp.call(Lamp, 'Flash', []);
    seen.push('reply');
    await lamp.call(Peer, 'Ping', []);
    expect(seen).toEqual(['before', 'reply', 'after']);
  });

  test('share one match rule, which goes with the last listener', async () => {
    const asked = jest.spyOn(buses.client.daemon, 'call');
    const listeners = [new AbortController(), new AbortController()];
    const heard = jest.fn();
    for (const each of listeners) lamp.subscribe(Lamp, 'Flashed', heard, each);
    for (const each of listeners) {
      each.abort();
      await lamp.call(Lamp, 'Flash', []);
      await lamp.call(Peer, 'Ping', []);
    }
    expect(heard).toHaveBeenCalledTimes(2);
    expect(asked.mock.calls.map(([, member]) => member)).toEqual(['AddMatch', 'RemoveMatch']);
  });

  test('of a well-known name come only from its owner', async () => {
    const heard = jest.fn();
    lamp.subscribe(Lamp, 'Flashed', () => undefined);
    new RemoteObject(buses.client, 'com.example.Lamp', lamp.objectPath).subscribe(Lamp, 'Flashed', heard);
    await lamp.call(Lamp, 'Flash', []);
    await lamp.call(Peer, 'Ping', []);
    expect(heard).not.toHaveBeenCalled();
    await buses.service.requestName('com.example.Lamp');
    await lamp.call(Lamp, 'Flash', []);
    expect(heard).toHaveBeenCalledWith('before');
  });
});

describe('the standard interfaces', () => {
  test('get and set properties', async () => {
    await lamp.set(Lamp, 'Level', 3);
    expect(await lamp.getAll(Lamp)).toEqual({ Make: 'Acme', Level: 3 });
  });

  test.each([
    ['Make', 'PropertyReadOnly'],
    ['Level', 'InvalidArgs'],
    ['constructor', 'UnknownProperty'],
  ])('refuse a string for %s with %s', async (name, error) => {
    expect(await errorOf(lamp.call(Properties, 'Set', [Lamp.name, name, new Variant('s', '')]))).toBe(error);
  });

  test('describe objects and their parents', async () => {
    expect(await buses.at('/room').call(Introspectable, 'Introspect', [])).toContain('<node name="lamp"/>');
    expect(await lamp.call(Introspectable, 'Introspect', [])).toContain(
      '<arg name="Cleanly" type="b" direction="in"/>',
    );
  });
});
