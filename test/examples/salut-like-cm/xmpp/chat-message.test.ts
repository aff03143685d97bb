import { decodeChat, encodeChat, type Chat } from '../../../../examples/salut-like-cm/xmpp/chat-message';
import { parseDocument } from '../../../../examples/salut-like-cm/xmpp/stream-parser';

const decode = (text: string) => decodeChat(parseDocument(text));

test.each<Chat>([
  { id: '1', message: { kind: 'normal', text: '1 < 2\r\n<b>' }, state: 'active' },
  { message: { kind: 'action', text: 'waves' } },
  { message: { kind: 'notice', text: 'back soon' } },
  { state: 'paused' },
])('%j survives the wire', (chat) => {
  expect(decode(encodeChat(chat).toString())).toEqual(chat);
});

test('a paste of very many lines stays within the limits', () => {
  const text = 'line\n'.repeat(30_000);
  expect(decode(encodeChat({ message: { kind: 'normal', text } }).toString()).message?.text).toBe(text);
});

test('text that libpurple would take for markup is repeated inside a <font>', () => {
  expect(encodeChat({ message: { kind: 'normal', text: '<b>\n&' } }).toString()).toContain(
    '<font>&lt;b&gt;<br/>&amp;</font>',
  );
});

test.each([
  ["libpurple's message", '<composing/>', '<body>hi</body>', { message: { kind: 'normal', text: 'hi' } }],
  ["iChat's typing notice", '<composing/><id/>', '<body>h</body>', { state: 'composing' }],
  ["iChat's end of typing", '<id/>', '<body/>', { state: 'active' }],
  ['a receipt', '<delivered/><id/>', '', {}],
])('%s', (_, event, body, chat) => {
  expect(decode(`<message type="chat">${body}<x xmlns="jabber:x:event">${event}</x></message>`)).toEqual(chat);
});

test.each([
  ['<error type="wait"><gone xmlns="urn:ietf:params:xml:ns:xmpp-stanzas"/></error>', 'gone', 'wait'],
  ['<error code="503"/>', 'service-unavailable', 'cancel'],
  ['<error type="406"/>', 'not-acceptable', 'modify'],
  ['', 'undefined-condition', 'cancel'],
])('a bounce with %j', (error, condition, type) => {
  const { id, message, bounce } = decode(`<message type="error" id="7"><body>hi</body>${error}</message>`);
  expect([id, message?.text, bounce?.condition, bounce?.type]).toEqual(['7', 'hi', condition, type]);
});
