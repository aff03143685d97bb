import { capsVersionOf, serveDiscoInfo } from '../../../../examples/salut-like-cm/xmpp/disco-info';
import { xml } from '../../../../examples/salut-like-cm/xmpp/element';
import { REQUEST_TIMEOUT } from '../../../../examples/salut-like-cm/xmpp/iq-router';
import { NS } from '../../../../examples/salut-like-cm/xmpp/namespaces';
import { StanzaError } from '../../../../examples/salut-like-cm/xmpp/stanza-error';
import { acquaintances, call, header } from './loopback';

const query = xml('query', { xmlns: 'test' });

test("disco#info lists the features, under the hash of XEP-0115's own example", async () => {
  const { ada, bob } = await acquaintances();
  const features = ['muc', 'caps', 'disco#items'].map((name) => `http://jabber.org/protocol/${name}`);
  const info = { name: 'Exodus 0.9.1', features };
  serveDiscoInfo(bob.board.iq, () => info);
  const ask = (node?: string) => ada.board.iq.request('bob', 'get', xml('query', { xmlns: NS.discoInfo, node }));

  expect(capsVersionOf(info)).toBe('QgayPKawpkPSDYmwT/WM94uAlu0=');
  for (const node of [undefined, `node#${capsVersionOf(info)}`]) {
    const listed = (await ask(node))
      .child('query', NS.discoInfo)!
      .elements.flatMap((each) => each.attributes.var ?? []);
    expect(listed).toEqual([...features, NS.discoInfo].sort());
  }
  await expect(ask('node#old')).rejects.toMatchObject({ condition: 'item-not-found' });
});

test('a request that nobody handles, or that is refused, gets an error', async () => {
  const { ada, bob } = await acquaintances();
  await expect(ada.board.iq.request('bob', 'set', query)).rejects.toMatchObject({ condition: 'service-unavailable' });
  bob.board.iq.handle('test', ({ contact }) => Promise.reject(new StanzaError('not-acceptable', { text: contact })));
  await expect(ada.board.iq.request('bob', 'set', query)).rejects.toThrow('not-acceptable: ada');
});

test('a request may choose its id, but not that of one that waits', async () => {
  const { ada, bob } = await acquaintances();
  bob.board.iq.handle('test', ({ stanza }) => xml('seen', { id: stanza.attributes.id }));
  const ask = () => ada.board.iq.request('bob', 'get', query, { id: 'chosen' });
  const first = ask();
  await expect(ask()).rejects.toThrow('waiting already');
  expect((await first).child('seen')?.attributes.id).toBe('chosen');
});

test('only the contact that was asked can reply', async () => {
  const { ada, bob } = await acquaintances();
  ada.discover({ name: 'cy', port: 1 });
  bob.board.iq.handle('test', async ({ stanza }) => {
    call(ada.port, `${header('from="cy"')}<iq type="result" from="bob" id="${stanza.attributes.id}"/><message/>`);
    await ada.heard(1);
    return xml('genuine');
  });
  expect((await ada.board.iq.request('bob', 'get', query)).child('genuine')).toBeDefined();
});

test('a request ends with its timeout, its signal or its contact', async () => {
  const { ada, bob, bobsService } = await acquaintances();
  bob.board.iq.handle('test', () => new Promise(() => {}));
  await ada.board.route('bob');
  const caller = new AbortController();
  const outcomes = [{}, { signal: caller.signal }, { timeout: Infinity }].map((options) =>
    ada.board.iq.request('bob', 'get', query, options).catch((error) => error.reason ?? error),
  );
  caller.abort('cancelled');
  ada.clock.advance(REQUEST_TIMEOUT);
  bobsService.withdraw();
  expect(await Promise.all(outcomes)).toEqual(['timeout', 'cancelled', 'offline']);
});
