import { Bus } from '../../src';
import { Implementation } from '../../src/bus/implementation';
import { PrivateBus } from '../../src/bus/private-bus';
import { RemoteObject } from '../../src/bus/remote-object';
import { method, Variant } from '../../src/spec';

export const noMembers = { methods: {}, signals: {}, properties: {}, contactAttributes: {} };

export const Mirror = {
  ...noMembers,
  name: 'com.example.Mirror',
  methods: { Echo: method<[Variant], Variant>({ In: 'v' }, { Out: 'v' }) },
};

/** Gives each test a service and a client on a private bus. The service has a Mirror at /mirror. */
export function useBuses() {
  const buses = {} as { daemon: PrivateBus; service: Bus; client: Bus };
  beforeAll(async () => void (buses.daemon = await PrivateBus.start()));
  beforeEach(async () => {
    buses.service = await Bus.connect(buses.daemon.address);
    buses.client = await Bus.connect(buses.daemon.address);
    buses.service.export('/mirror', [new Implementation(Mirror, { Echo: (value) => value })]);
  });
  afterEach(() => Promise.all([buses.service.close(), buses.client.close()]));
  afterAll(() => buses.daemon.stop());

  const at = (path: string) => new RemoteObject(buses.client, buses.service.uniqueName, path);
  const echo = async (signature: string, value: unknown) =>
    (await at('/mirror').call(Mirror, 'Echo', [new Variant(signature, value)])).value;
  return Object.assign(buses, { at, echo });
}
