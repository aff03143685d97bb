import { Bus, RemoteObject } from '../../src/client';
import { PrivateBus } from '../../src/bus/private-bus';
import { method, signal, type Descriptor } from '../../src/spec';

const named = (name: string) =>
  ({
    name,
    methods: { Ring: method<[], string>({}, { Answer: 's' }) },
    signals: { Rang: signal<[times: number]>({ Times: 'u' }) },
    properties: {},
    contactAttributes: {},
  }) as const satisfies Descriptor;
const [Bell, Gong] = [named('org.example.Bell'), named('org.example.Gong')];

let daemon: PrivateBus;
let [ours, theirs]: Bus[] = [];
beforeEach(async () => {
  daemon = await PrivateBus.start();
  [ours, theirs] = await Promise.all([Bus.connect(daemon.address), Bus.connect(daemon.address)]);
});
afterEach(async () => {
  await Promise.all([ours!.close(), theirs!.close()]);
  await daemon.stop();
});

test('interfaces come to a path and leave it one by one, and anyone can hear their signals', async () => {
  const [bell, gong] = [new AbortController(), new AbortController()];
  ours!.serve('/tower', Bell, { Ring: () => 'ding' }, bell);
  const served = ours!.serve('/tower', Gong, { Ring: (): string => (served.emit('Rang', 1), 'dong') }, gong);
  expect(() => ours!.serve('/tower', Bell, { Ring: () => '' })).toThrow('already has');
  const heard: unknown[] = [];
  theirs!.listen('/tower', Gong, 'Rang', (...args) => heard.push(args));
  const tower = new RemoteObject(theirs!, ours!.uniqueName, '/tower');
  expect(await tower.call(Bell, 'Ring', [])).toBe('ding');
  bell.abort();
  await expect(tower.call(Bell, 'Ring', [])).rejects.toThrow('no method');
  expect([await tower.call(Gong, 'Ring', []), heard]).toEqual(['dong', [[ours!.uniqueName, 1]]]);
  gong.abort();
  await expect(tower.call(Gong, 'Ring', [])).rejects.toThrow('no object');
});
