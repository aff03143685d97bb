import { once } from 'node:events';
import type { Socket } from 'node:net';
import { xml } from '../../../../examples/salut-like-cm/xmpp/element';
import { MAX_UNCONFIRMED_BYTES } from '../../../../examples/salut-like-cm/xmpp/unconfirmed-stanzas';
import { call, callee, header, user } from './loopback';

function tap(socket: Socket) {
  let text = '';
  socket.on('data', (bytes) => (text += bytes));
  async function until(wanted: string) {
    while (!text.includes(wanted)) await once(socket, 'data');
    return text;
  }
  return { socket, until };
}

/** Both dial at once. Ada writes on the stream that opens first, which the test then closes as Salut closes a spare. */
async function crossed() {
  const ada = await user('ada');
  let answered: (socket: Socket) => void;
  const dialled = new Promise<Socket>((resolve) => (answered = resolve));
  ada.discover(await callee('sal', (socket) => answered(socket)));
  const send = (type: string, id: string, padding = '') => ada.board.send('sal', xml('iq', { type, id }, padding));
  const sent = send('get', 'query');
  const kept = tap(await dialled);
  const spare = tap(call(ada.port, header('from="sal"')).socket);
  await sent;
  kept.socket.write(header('from=""'));
  return { ada, spare, kept, send };
}

test('a reply takes the stream of its request, whichever we write on', async () => {
  const { spare, kept } = await crossed();
  kept.socket.write('<iq type="get" id="one"/>');
  await kept.until('id="one"');
  spare.socket.write('<iq type="get" id="two"/>');
  expect(await spare.until('id="two"')).not.toContain('id="one"');
});

test('queries and replies on a stream that is closed unused are repeated on the other, up to a limit', async () => {
  const { ada, spare, kept, send } = await crossed();
  await ada.say('sal', 'not twice');
  await send('set', 'change');
  await send('result', 'large', 'x'.repeat(MAX_UNCONFIRMED_BYTES));
  await send('result', 'reply');
  await spare.until('id="reply"');
  spare.socket.allowHalfOpen = true;
  spare.socket.write('</stream:stream>');
  const repeated = await kept.until('id="reply"');
  expect(repeated.match(/<message|id="\w+"/g)).toEqual(['id="query"', 'id="reply"']);
});

test('nothing is repeated from a stream that the contact has used', async () => {
  const { ada, spare, kept, send } = await crossed();
  spare.socket.end('<message/></stream:stream>');
  await once(spare.socket, 'close');
  await ada.timers(1);
  await send('get', 'later');
  expect(await kept.until('id="later"')).not.toContain('id="query"');
});
