import { once } from 'node:events';
import { dialableForUser, dialableUnasked } from '../../../../examples/salut-like-cm/xmpp/dialable';
import { serveDiscoInfo, capsVersionOf } from '../../../../examples/salut-like-cm/xmpp/disco-info';
import { xml } from '../../../../examples/salut-like-cm/xmpp/element';
import { PeerCapabilities } from '../../../../examples/salut-like-cm/xmpp/peer-capabilities';
import { MAX_UNASKED } from '../../../../examples/salut-like-cm/xmpp/stream-budgets';
import { Lifetime } from '../../../../src';
import { serviceOf } from '../contacts/scripted-dns-sd';
import { call, callee, header, user } from './loopback';

const QUERY = xml('iq', { type: 'get', id: '1' }, xml('query', { xmlns: 'urn:example' }));
const HELLO = '<message><body>hello</body></message>';

describe('dialling', () => {
  const [OURS, OURS_6, THEIRS, THIRD] = ['10.0.0.1', 'fd00::1', '10.0.0.2', '10.0.0.3'];

  test.each([
    ['a neighbour', THEIRS, [OURS, THIRD, THEIRS], [THEIRS], [THEIRS, THIRD]],
    ['a reflector', THEIRS, [THIRD], [], [THIRD]],
    ['another user of this machine', OURS, [OURS], [OURS], [OURS]],
    ['our own IPv6 address, which can be forged', OURS_6, [OURS_6], [], [OURS_6]],
    ['a hidden source', undefined, [THEIRS], [], [THEIRS]],
  ])('what is announced by %s', async (_, source, addresses, unasked, forUser) => {
    const { dns, contacts } = await user('ada');
    dns.announce(serviceOf('bob', { source }), { addresses });
    const allowed = [dialableUnasked, dialableForUser].map((rule) =>
      rule(contacts.get('bob')!, new Set([OURS, OURS_6])),
    );
    expect(allowed.map((endpoints) => endpoints.map(({ address }) => address))).toEqual([unasked, forUser]);
  });

  test('neither a query nor a reply is taken to a third host', async () => {
    const ada = await user('ada');
    const accept = jest.fn();
    ada.discover(await callee('eve', accept), ['127.0.0.1'], '127.0.0.2');
    await expect(ada.board.send('eve', QUERY)).rejects.toMatchObject({ reason: 'unreachable' });
    await expect(ada.board.send('eve', xml('iq', { type: 'result' }), QUERY)).rejects.toThrow('known to be theirs');
    expect([accept.mock.calls, ada.dns.doubted]).toEqual([[], []]);
  });

  test.each(['the user needs them', 'they call'])('features behind a reflector are found out when %s', async (when) => {
    const [ada, bob, { signal }] = [await user('ada'), await user('bob'), new Lifetime()];
    const { contacts, board } = ada;
    const capabilities = new PeerCapabilities(
      { contacts, iq: board.iq, streams: board, guess: () => new Set() },
      signal,
    );
    const found = () => new Promise((resolve) => capabilities.watch((_, features) => resolve(features), signal));
    const software = { name: 'other', features: ['urn:example'] };
    serveDiscoInfo(bob.board.iq, () => software);
    bob.discover(ada);
    const txt = { node: 'n', hash: 'sha-1', ver: capsVersionOf(software) };
    ada.dns.announce(serviceOf('bob', { source: '127.0.0.2' }), { port: bob.port, txt });
    expect(await found()).toEqual(new Set());
    if (when === 'they call') await Promise.all([found(), bob.board.route('ada')]);
    expect(await capabilities.settled('bob', signal)).toContain('urn:example');
  });

  test('the user gets a stream to a host that has had all the unasked ones', async () => {
    const ada = await user('ada');
    const { port } = await callee('all', (socket) => socket.write(header()));
    const names = Array.from({ length: MAX_UNASKED.perHost }, (_, count) => `user${count}`);
    for (const name of [...names, 'last']) ada.discover({ name, port });
    await Promise.all(names.map((name) => ada.board.send(name, QUERY)));
    await expect(ada.board.send('last', QUERY)).rejects.toMatchObject({ reason: 'congested' });
    await expect(ada.board.route('last')).resolves.toMatchObject({ remoteAddress: '127.0.0.1' });
  });
});

describe('callers', () => {
  test('one may call from the address that it announced from, though it lists another', async () => {
    const ada = await user('ada');
    ada.discover({ name: 'pat', port: 1 }, ['127.0.0.2'], '127.0.0.3');
    call(ada.port, header('from="pat"') + HELLO, '127.0.0.3');
    expect(await ada.heard(1)).toEqual(['pat: hello']);
    expect(ada.contacts.at('127.0.0.4', 'pat')).toEqual([]);
  });

  test('one whom we do not know is asked for', async () => {
    const ada = await user('ada');
    call(ada.port, header('from="pat"') + HELLO);
    while (ada.dns.sought.length === 0) await ada.clock.advanceAsync(0);
    ada.discover({ name: 'pat', port: 1 });
    expect([await ada.heard(1), ada.dns.sought]).toEqual([['pat: hello'], ['pat']]);
  });

  test('a name in any case is one contact, who is written to in their own', async () => {
    const ada = await user('ada');
    expect(ada.contacts.identify('bob@host')).toBe('bob@host');
    ada.discover({ name: 'Bob@Host', port: 1 });
    const { socket, ended } = call(ada.port, header('from="BOB@HOST"') + HELLO);
    await once(socket, 'data');
    expect([await ada.heard(1), ada.contacts.identify('Bob@Host')]).toEqual([['bob@host: hello'], 'bob@host']);
    await ada.board.send('BOB@host', QUERY);
    socket.end('</stream:stream>');
    expect((await ended).match(/(?<=to=.)bob@host/gi)).toEqual(['Bob@Host', 'Bob@Host']);
  });
});
