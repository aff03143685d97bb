import fc from 'fast-check';
import { ContactManager, MAX_CONTACTS } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { ScriptedDnsSd, serviceOf } from './scripted-dns-sd';

function setUp() {
  const dns = new ScriptedDnsSd();
  const connection = new AbortController();
  const contacts = new ContactManager(dns, connection.signal);
  const events: string[] = [];
  contacts.watch({
    appeared: ({ name }) => events.push(`appeared ${name}`),
    changed: ({ name }, changes) => events.push(`changed ${name} ${[...changes].join()}`),
    gone: ({ name }) => events.push(`gone ${name}`),
  });
  contacts.start('me');
  return { dns, connection, contacts, events };
}

test('only real changes are reported, once for all links', () => {
  const { dns, events } = setUp();
  const links = [serviceOf('bob'), serviceOf('bob', { family: 'IPv6' })].map((service) => dns.announce(service));
  for (const link of links) link.update({ nick: 'Bobby', vc: '!' });
  for (const link of links) link.update({ nick: 'Bobby', '1st': 'Bob', status: 'dnd' });
  for (const link of links) link.withdraw();
  expect(events).toEqual([
    'appeared bob',
    'changed bob nickname,alias,described',
    'changed bob status,firstName',
    'gone bob',
  ]);
});

test('we are no contact of ours, but whoever takes our name is', () => {
  const { dns, contacts, events } = setUp();
  dns.announce(serviceOf('me'));
  expect(contacts.at('127.0.0.1')).toEqual([]);
  contacts.rename('me-2');
  dns.announce(serviceOf('me-2'));
  expect(events).toEqual(['appeared me']);
});

test('a hold keeps a contact, and its alias, while it is away', () => {
  const { dns, contacts } = setUp();
  const channel = new AbortController();
  const bob = contacts.hold('bob', channel.signal);
  dns.announce(serviceOf('bob'), { txt: { nick: 'Bobby' } }).withdraw();
  expect(contacts.get('bob')).toBe(bob);
  expect([bob.online, bob.alias, bob.endpoints]).toEqual([false, 'Bobby', []]);
  channel.abort();
  expect(contacts.get('bob')).toBeUndefined();
});

test('endpoints are distinct, IPv4 first, and found under any spelling', () => {
  const { dns, contacts } = setUp();
  dns.announce(serviceOf('bob', { family: 'IPv6' }), { addresses: ['FE80:0::1%eth0', '10.0.0.2'] });
  dns.announce(serviceOf('bob'), { addresses: ['10.0.0.2'] });
  dns.announce(serviceOf('cy'), { addresses: ['10.0.0.2'] });
  const at = (address: string) => contacts.at(address).map(({ name }) => name);
  expect(contacts.get('bob')!.endpoints.map(({ address }) => address)).toEqual(['10.0.0.2', 'fe80::1%eth0']);
  expect([at('::ffff:10.0.0.2'), at('fe80::1%eth0'), at('fe80::1%eth1')]).toEqual([['bob', 'cy'], ['bob'], []]);
});

test('addresses outlast a change of status, but not a change of host', () => {
  const { dns, contacts } = setUp();
  const bob = dns.announce(serviceOf('bob'));
  bob.update({ status: 'away' });
  expect(contacts.get('bob')!.endpoints).toHaveLength(1);
  bob.update({}, 'elsewhere.local');
  expect(contacts.get('bob')!.endpoints).toEqual([]);
});

test('names with control characters, and those over the limit, are ignored', () => {
  const { dns, contacts } = setUp();
  const stderr = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  dns.browser.added(serviceOf('a\0b'));
  const { perHost } = MAX_CONTACTS;
  const source = '10.0.0.1';
  for (let i = 0; i < perHost + 2; i++) dns.browser.added(serviceOf(`user${i}`, { source }));
  expect([dns.resolves.length, contacts.get('a\0b'), stderr.mock.calls.length]).toEqual([perHost, undefined, 1]);
  dns.browser.added(serviceOf('elsewhere', { source: '10.0.0.2' }));
  dns.browser.removed(serviceOf('user0', { source }));
  dns.browser.added(serviceOf('successor', { source }));
  expect(dns.resolves).toHaveLength(perHost + 2);
  stderr.mockRestore();
});

test('in any order of events, holds, lookups and reports match the services, and nothing is left', () => {
  const names = ['bob', 'cy', 'me'];
  const services = names.flatMap((name) => [
    serviceOf(name),
    serviceOf(name, { family: 'IPv6' }),
    serviceOf(name, { interface: 'eth1' }),
  ]);
  const actions = ['add', 'resolve', 'answer', 'remove', 'hold', 'release'] as const;
  const action = fc.oneof({ weight: 40, arbitrary: fc.constantFrom(...actions) }, fc.constant('disconnect' as const));

  const property = fc.property(fc.array(fc.tuple(action, fc.nat()), { maxLength: 80, size: 'max' }), (steps) => {
    const { dns, connection, contacts, events } = setUp();
    const live = new Map<object, { name: string; resolve: object; lookup?: object; address?: string }>();
    const online = new Set<string>();
    const channels: { name: string; lifetime: AbortController }[] = [];
    const running = (operations: { signal: AbortSignal }[]) =>
      operations.filter(({ signal }) => !signal.aborted).length;

    for (const [step, n] of steps) {
      const pick = <T>(items: T[]) => items[n % items.length];
      const service = pick(services);
      if (step === 'add') {
        dns.browser.added(service);
        if (!connection.signal.aborted && !live.has(service)) {
          live.set(service, { name: service.name, resolve: dns.resolves.at(-1)! });
        }
      } else if (step === 'resolve') {
        const resolve = pick(dns.resolves);
        resolve?.answer({ host: 'there.local', port: 1, txt: new Map([['nick', String(n % 3)]]) });
        for (const each of live.values()) if (each.resolve === resolve) each.lookup = dns.lookups.at(-1);
      } else if (step === 'answer') {
        const [lookup, address] = [pick(dns.lookups), `10.0.0.${n % 200}`];
        lookup?.answer([address]);
        for (const each of live.values()) if (lookup && each.lookup === lookup) each.address = address;
      } else if (step === 'remove') {
        dns.browser.removed(service);
        live.delete(service);
      } else if (step === 'hold') {
        channels.push({ name: service.name, lifetime: new AbortController() });
        contacts.hold(service.name, channels.at(-1)!.lifetime.signal);
      } else if (step === 'release') {
        pick(channels)?.lifetime.abort();
      } else {
        connection.abort();
        live.clear();
      }

      const actual = names.map((name) => {
        const contact = contacts.get(name);
        const last = events.findLast((event) => event.split(' ')[1] === name) ?? 'gone';
        return {
          holds: (contact as { holds?: number } | undefined)?.holds,
          online: contact?.online ?? false,
          reported: !last.startsWith('gone') && !connection.signal.aborted,
          addresses: contact?.endpoints.map(({ address }) => address).sort() ?? [],
        };
      });
      const expected = names.map((name) => {
        const own = [...live.values()].filter((each) => each.name === name);
        const held = channels.filter((each) => each.name === name && !each.lifetime.signal.aborted).length;
        // From the first resolve until the last service goes, resolved or not.
        if (name !== 'me' && own.some(({ lookup }) => lookup)) online.add(name);
        if (own.length === 0) online.delete(name);
        const addresses = [...new Set(own.flatMap(({ address }) => address ?? []))].sort();
        return {
          holds: held + Math.min(own.length, 1) || undefined,
          online: online.has(name),
          reported: online.has(name),
          addresses,
        };
      });
      const lookups = [...live.values()].filter(({ lookup }) => lookup).length;
      expect([actual, running(dns.resolves), running(dns.lookups)]).toEqual([expected, live.size, lookups]);
    }

    connection.abort();
    for (const { lifetime } of channels) lifetime.abort();
    expect([names.flatMap((name) => contacts.get(name) ?? []), running(dns.resolves), running(dns.lookups)]).toEqual([
      [],
      0,
      0,
    ]);
  });
  fc.assert(property, { seed: 174, numRuns: 150 });
});
