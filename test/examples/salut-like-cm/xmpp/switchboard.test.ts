import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { DISCOVERY_TIMEOUT } from '../../../../examples/salut-like-cm/xmpp/await-discovery';
import { listen } from '../../../../examples/salut-like-cm/xmpp/listen';
import { MAX_CALLERS } from '../../../../examples/salut-like-cm/xmpp/stream-budgets';
import { CLOSE_TIMEOUT, IDLE_PERIOD, OPEN_TIMEOUT } from '../../../../examples/salut-like-cm/xmpp/xmpp-stream';
import { acquaintances, call, callee, header, user } from './loopback';

const message = (text: string, attributes = '') => `<message type="chat" ${attributes}><body>${text}</body></message>`;
const numbers = Array.from({ length: 200 }, (_, index) => String(index));

describe('sending', () => {
  test('both sides dial at once, and nothing is lost or reordered', async () => {
    const { ada, bob } = await acquaintances();
    for (const batch of [numbers.slice(0, 100), ...numbers.slice(100).map((text) => [text])]) {
      await Promise.all(batch.flatMap((text) => [ada.say('bob', text), bob.say('ada', text)]));
    }
    expect(await bob.heard(200)).toEqual(numbers.map((text) => `ada: ${text}`));
    expect(await ada.heard(200)).toEqual(numbers.map((text) => `bob: ${text}`));
    expect(bob.received[0]).toMatchObject({ localAddress: '127.0.0.1', remoteAddress: '127.0.0.1' });
  });

  test("each address is tried in turn, and Salut's empty from is accepted", async () => {
    const ada = await user('ada');
    ada.discover(await callee('bob', (socket) => socket.write(header('from=""'))), ['127.0.0.2', '127.0.0.1']);
    expect((await ada.board.route('bob')).remoteAddress).toBe('127.0.0.1');
  });

  test('a failure says why', async () => {
    const { ada, bob } = await acquaintances();
    ada.discover(await callee('rude', (socket) => socket.destroy()));
    ada.discover({ name: 'stale', port: bob.port });
    ada.discover({ name: 'mirror', port: ada.port });
    await expect(ada.say('nobody', 'hi')).rejects.toMatchObject({ reason: 'offline' });
    for (const name of ['rude', 'stale', 'mirror']) {
      await expect(ada.say(name, 'hi')).rejects.toMatchObject({ reason: 'unreachable' });
    }
    await expect(ada.say('bob', 'x'.repeat(2 ** 20))).rejects.toMatchObject({ reason: 'too-large' });
    expect([ada.received, bob.received]).toEqual([[], []]);
  });

  test('the queue is bounded, and fails when the contact leaves', async () => {
    const ada = await user('ada');
    const service = ada.discover({ name: 'bob', port: 1 }, []);
    const sends = numbers.slice(0, 5).map(() => ada.say('bob', 'x'.repeat(1e6)).catch(({ reason }) => reason));
    service.withdraw();
    expect(await Promise.all(sends)).toEqual(['offline', 'offline', 'offline', 'offline', 'congested']);
  });

  test('what a peer never takes is reported as not sent', async () => {
    const ada = await user('ada');
    ada.discover(await callee('bob', (socket) => socket.pause().write(header())));
    await ada.board.route('bob');
    let outcome;
    do {
      outcome = ada.say('bob', 'x'.repeat(1e6)).catch(({ reason }) => reason);
      await ada.clock.advanceAsync(0);
    } while ((await Promise.race([outcome, 'stuck'])) !== 'stuck');
    ada.clock.advance(2 * IDLE_PERIOD + CLOSE_TIMEOUT);
    expect(await outcome).toBe('unreachable');
  });

  test('close sends what is queued, even before the stream is open', async () => {
    const { ada, bob } = await acquaintances();
    await Promise.all([ada.say('bob', 'bye'), ada.board.close()]);
    expect(await bob.heard(1)).toEqual(['ada: bye']);
    await expect(ada.say('bob', 'hi')).rejects.toMatchObject({ reason: 'closed' });
  });

  test('an idle stream is closed, and the next message opens another', async () => {
    const { ada, bob } = await acquaintances();
    await ada.say('bob', 'one');
    await bob.heard(1);
    ada.clock.advance(2 * IDLE_PERIOD);
    await Promise.all([ada.timers(0), bob.timers(0)]);
    await bob.say('ada', 'two');
    expect(await ada.heard(1)).toEqual(['bob: two']);
  });
});

describe('receiving', () => {
  test("a stanza speaks for its stream's contact only, among several at one address", async () => {
    const { ada } = await acquaintances();
    ada.discover({ name: 'Cy & "co"', port: 1 });
    call(ada.port, header('from="Cy &amp; &quot;co&quot;"') + message('hi', 'from="bob"'));
    expect(await ada.heard(1)).toEqual(['Cy & "co": hi']);
  });

  test('without a from, the address decides', async () => {
    const { ada } = await acquaintances();
    call(ada.port, header() + message('hi'));
    expect(await ada.heard(1)).toEqual(['bob: hi']);
  });

  test.each(['', 'from="far"', 'from="stranger"'])(
    'a stream with %j that fits no one contact is refused',
    async (from) => {
      const { ada } = await acquaintances();
      ada.discover({ name: 'cy', port: 1 });
      ada.discover({ name: 'far', port: 1 }, ['127.0.0.9']);
      const { ended } = call(ada.port, header(from) + message('hi'));
      await ada.timers(2);
      ada.clock.advance(DISCOVERY_TIMEOUT);
      expect(await ended).toMatch(/<stream:stream [^>]*><stream:error><invalid-from/);
      expect(ada.received).toEqual([]);
    },
  );

  test.each(['', message('hi')])('a caller that hangs up before it is discovered loses nothing (%j)', async (first) => {
    const ada = await user('ada');
    const { socket } = call(ada.port, header('from="bob"') + first);
    await ada.timers(2);
    await once(socket.end(`${message('bye')}</stream:stream>`), 'finish');
    await ada.clock.advanceAsync(DISCOVERY_TIMEOUT - 1);
    ada.discover({ name: 'bob', port: 1 });
    expect((await ada.heard(first ? 2 : 1)).at(-1)).toBe('bob: bye');
  });

  test('malformed XML ends the stream, after what came before it', async () => {
    const { ada } = await acquaintances();
    const { ended } = call(ada.port, `${header('from="bob"')}${message('hi')}<<`);
    expect(await ended).toContain('<not-well-formed');
    expect(await ada.heard(1)).toEqual(['bob: hi']);
  });

  test('silent callers are bounded in number and in time', async () => {
    const ada = await user('ada');
    const silent = Array.from({ length: MAX_CALLERS.perHost }, () => call(ada.port, '').ended);
    await ada.timers(MAX_CALLERS.perHost);
    expect(await call(ada.port, '').ended).toBe('');
    ada.clock.advance(OPEN_TIMEOUT);
    expect(await Promise.all(silent)).toEqual(silent.map(() => ''));
  });

  test('pausing stops at the very stanza, and loses nothing though the sender leaves', async () => {
    const { ada, bob, bobsService } = await acquaintances();
    ada.events.once('message', () => ada.board.pause('bob'));
    await Promise.all(numbers.map((text) => bob.say('ada', text.padEnd(300))));
    await ada.heard(1);
    bobsService.withdraw();
    await ada.clock.advanceAsync(3 * IDLE_PERIOD);
    expect(ada.received).toHaveLength(1);
    ada.board.resume('bob');
    expect(await ada.heard(200)).toEqual(numbers.map((text) => `bob: ${text.padEnd(300)}`));
  });

  test('a port that is taken is passed over', async () => {
    const ada = await user('ada');
    const server = await listen(() => {}, [ada.port, 0]);
    expect((server.address() as AddressInfo).port).not.toBe(ada.port);
    server.close();
    await expect(listen(() => {}, [ada.port])).rejects.toThrow('EADDRINUSE');
  });
});
