import { once } from 'node:events';
import {
  MAX_STANZA_ELEMENTS,
  MAX_STANZA_SIZE,
  parseDocument,
} from '../../../../examples/salut-like-cm/xmpp/stream-parser';
import { MAX_ASKED, MAX_CALLERS, MAX_INCOMING } from '../../../../examples/salut-like-cm/xmpp/stream-budgets';
import { OPEN_TIMEOUT } from '../../../../examples/salut-like-cm/xmpp/xmpp-stream';
import { acquaintances, call, callee, header, user } from './loopback';

const FROM_BOB = header('from="bob"');
const message = (text: string, extra = '') => `<message type="chat"><body>${text}</body>${extra}</message>`;
const sized = (size: number) => message('hi', ' '.repeat(size - message('hi').length));
const nested = (depth: number) => message('hi', '<a>'.repeat(depth - 1) + '</a>'.repeat(depth - 1));
const wide = (elements: number) => message('hi', '<a/>'.repeat(elements - 2));

test.each([
  ['size', sized, MAX_STANZA_SIZE],
  ['depth', nested, 64],
  ['elements', wide, MAX_STANZA_ELEMENTS],
])('a stanza at the limit of %s is read, and one past it ends only its own stream', async (_, stanza, limit) => {
  const { ada, bob } = await acquaintances();
  await bob.say('ada', 'before');
  await ada.heard(1);
  const { socket, ended } = call(ada.port, FROM_BOB + stanza(limit));
  await ada.heard(2);
  socket.write(stanza(limit + 1));
  expect(await ended).toContain('<policy-violation');
  await bob.say('ada', 'after');
  expect(await ada.heard(3)).toEqual(['bob: before', 'bob: hi', 'bob: after']);
});

test('a DTD is refused, and only the built-in entities are known', async () => {
  const { ada } = await acquaintances();
  const { ended } = call(ada.port, `<!DOCTYPE s [<!ENTITY a "b">]>${FROM_BOB}${message('&a;')}`);
  expect(await ended).toContain('<restricted-xml');
  expect(ada.received).toEqual([]);
  expect(parseDocument('<a>&lt;&gt;&amp;&quot;&apos;</a>').text).toBe(`<>&"'`);
  expect(() => parseDocument('<a>&a;</a>')).toThrow('undefined entity');
});

test('a header may come at the last moment, and dribbling it buys no time', async () => {
  const { ada } = await acquaintances();
  const [prompt, slow] = [call(ada.port, ''), call(ada.port, '<stream:str')];
  await ada.timers(2);
  ada.clock.advance(OPEN_TIMEOUT - 1);
  slow.socket.write('eam ');
  prompt.socket.write(FROM_BOB + message('just in time'));
  await ada.heard(1);
  ada.clock.advance(1);
  expect(await slow.ended).not.toContain('stream');
  prompt.socket.write(message('still here'));
  expect(await ada.heard(2)).toEqual(['bob: just in time', 'bob: still here']);
});

test('a host that has used up its streams, from any addresses, keeps out nobody else', async () => {
  const { ada, bob } = await acquaintances();
  ada.discover({ name: 'cy', port: 1 }, ['127.0.0.2', '127.0.0.3']);
  const greet = (address = '127.0.0.2') => call(ada.port, header('from="cy"') + message('hi'), address);
  const first = greet();
  for (let count = 1; count < MAX_INCOMING.perHost; count++) await ada.heard(count).then(() => greet());
  await ada.heard(MAX_INCOMING.perHost);
  expect(await greet('127.0.0.3').ended).toContain('<resource-constraint');
  first.socket.end('</stream:stream>');
  await ada.timers(MAX_INCOMING.perHost - 1);
  greet();
  await bob.say('ada', 'me too');
  expect(await ada.heard(MAX_INCOMING.perHost + 2)).toContain('bob: me too');
});

test('silent callers from many addresses make way for a contact, oldest first', async () => {
  const { ada, bob } = await acquaintances();
  const oldest = call(ada.port, '', '127.0.2.1');
  await ada.timers(1);
  for (let count = 1; count < MAX_CALLERS.total; count++) call(ada.port, '', `127.0.1.${1 + (count % 200)}`);
  await ada.timers(MAX_CALLERS.total);
  await bob.say('ada', 'hi');
  expect(await ada.heard(1)).toEqual(['bob: hi']);
  expect(await oldest.ended).toBe('');
});

test('our own calls are bounded', async () => {
  const ada = await user('ada');
  const { port } = await callee('all', (socket) => socket.write(header()));
  for (let count = 0; count <= MAX_ASKED; count++) ada.discover({ name: `user${count}`, port });
  await Promise.all(Array.from({ length: MAX_ASKED }, (_, count) => ada.board.route(`user${count}`)));
  await expect(ada.say(`user${MAX_ASKED}`, 'hi')).rejects.toMatchObject({ reason: 'congested' });
});

test('a contact is doubted when a dial fails or a stream breaks, and not when one is closed', async () => {
  const { ada } = await acquaintances();
  const doubted = () => ada.dns.doubted.map(({ name }) => name);
  await call(ada.port, `${FROM_BOB}${message('bye')}</stream:stream>`).ended;
  await ada.timers(0);
  expect(doubted()).toEqual([]);

  const { socket } = call(ada.port, FROM_BOB);
  await once(socket, 'data');
  socket.resetAndDestroy();
  await ada.timers(0);
  ada.discover(await callee('rude', (other) => other.destroy()));
  await expect(ada.say('rude', 'hi')).rejects.toMatchObject({ reason: 'unreachable' });
  expect(doubted()).toEqual(['bob', 'rude']);
});

test('a contact who calls again is answered on the new stream, however busy the old one is', async () => {
  const { ada } = await acquaintances();
  await once(call(ada.port, FROM_BOB).socket, 'data');
  ada.clock.advance(60_000);
  await ada.say('bob', 'into the old');
  const { socket, ended } = call(ada.port, FROM_BOB);
  await once(socket, 'data');
  await ada.say('bob', 'into the new');
  socket.end('</stream:stream>');
  expect(await ended).toContain('into the new');
});
