import { DeliveryStatus, type TextOptions } from '../../src';
import { ChannelInterfaceMessages as Messages, ChannelTypeText as Text, Variant } from '../../src/spec';
import type { MessagePart } from '../../src/spec';
import { htmlToText } from '../../src/spec/html-to-text';
import { errorOf } from '../support/outcomes';
import { useServices } from '../support/service';
import { openChat, part, plain, s, valuesOf } from './open-chat';

const services = useServices();
const group = { alternative: s('a') };
const png = part('IMAGE/png', Uint8Array.of(1, 2));
const html = (more?: MessagePart) => part('text/html', '<b>a</b> &amp; b', more);
const images = (count?: 'alone' | 'one' | 'many') => ({ attachments: { types: ['Image/PNG'], count } });

test('an incoming message has all its headers and parts, and is a copy', async () => {
  const { text, sender, pending, remote } = await openChat(services);
  const content = Uint8Array.of(1, 2);
  text.receive({
    sender,
    text: '',
    html: '<i>look</i>',
    attachments: [{ contentType: 'Image/PNG', content, identifier: 'cat' }],
    supersedes: 'a',
    originalSent: new Date(1000),
    originalReceived: new Date(2000),
    received: new Date(3000),
    silent: true,
    headers: { subject: 'cats', 'sms-class': 1, tags: ['x'] },
  });
  content.fill(0);
  const [[header, ...body]] = await pending();
  expect(header).toMatchObject({
    supersedes: 'a',
    'original-message-sent': 1n,
    'original-message-received': 2n,
    'message-received': 3n,
    silent: true,
    subject: 'cats',
    'sms-class': 1,
    tags: ['x'],
  });
  expect(body).toEqual([
    { alternative: 'main', 'content-type': 'text/html', content: '<i>look</i>' },
    { alternative: 'main', 'content-type': 'text/plain', content: 'look' },
    { identifier: 'cat', 'content-type': 'image/png', content: [1, 2] },
  ]);
  expect(await remote.call(Text, 'ListPendingMessages', [false])).toEqual([[1, 3, sender, 0, 2, 'look']]);
  const contents = await remote.call(Messages, 'GetPendingMessageContent', [1, [2, 3]]);
  expect([...contents.values()].map(({ signature }) => signature)).toEqual(['s', 'ay']);
  for (const index of [0, 4]) {
    expect(await errorOf(remote.call(Messages, 'GetPendingMessageContent', [1, [index]]))).toBe('InvalidArgument');
  }
});

test('a vCard alone has no text part, and a report echoes a whole message', async () => {
  const { text, sender, pending } = await openChat(services);
  const message = { text: '', attachments: [{ contentType: 'text/x-vcard', content: 'BEGIN:VCARD' }] };
  text.receive({ sender, ...message });
  text.report({ status: DeliveryStatus.PermanentlyFailed, echo: message });
  const [[, ...body], [report]] = await pending();
  expect(body).toEqual([{ 'content-type': 'text/x-vcard', content: 'BEGIN:VCARD' }]);
  expect(valuesOf(report['delivery-echo']).slice(1)).toEqual(body);
});

test.each<[Partial<TextOptions>, string[], number]>([
  [{}, ['text/plain'], 0],
  [{ html: true }, ['text/html', 'text/plain'], 0],
  [images('alone'), ['text/plain', 'image/png'], 0],
  [images(), ['text/plain', 'image/png'], 1],
  [images('many'), ['text/plain', 'image/png'], 3],
])('%j is advertised', async (options, SupportedContentTypes, MessagePartSupportFlags) => {
  const { remote } = await openChat(services, options);
  expect(await remote.getAll(Messages)).toMatchObject({ SupportedContentTypes, MessagePartSupportFlags });
});

const image = { contentType: 'image/png', content: expect.any(Uint8Array) };
test.each<[string, Partial<TextOptions>, MessagePart[], object]>([
  ['the plain alternative', {}, [{ other: s('x') }, html(group), plain('p', group)], { text: 'p' }],
  ['no HTML as a file', { attachments: { types: ['*/*'] } }, [{}, html(group), plain('p', group)], { text: 'p' }],
  ['both', { html: true }, [{}, html(group), plain('p', group)], { text: 'p', html: '<b>a</b> &amp; b' }],
  ['text made from HTML', { html: true }, [{}, html()], { text: 'a & b', html: '<b>a</b> &amp; b' }],
  ['an image alone', images('alone'), [{}, png], { text: '', attachments: [image] }],
  ['images', images('many'), [{}, png, plain(), png], { text: 'hi', attachments: [image, image] }],
  [
    'a correction',
    { corrections: true, headers: { urgency: 'number' } },
    [
      {
        supersedes: s('a'),
        'original-message-sent': new Variant('i', 5),
        silent: new Variant('b', true),
        urgency: new Variant('i', 2),
      },
      plain(),
    ],
    { text: 'hi', supersedes: 'a', originalSent: new Date(5000), silent: true, headers: { urgency: 2 } },
  ],
])('send gets %s', async (_, options, parts, expected) => {
  const { send, hook } = await openChat(services, options);
  const token = await send(parts);
  expect(hook.mock.calls).toEqual([[{ type: 0, token, reports: [], ...expected }]]);
});

test.each<[string, Partial<TextOptions>, MessagePart[]]>([
  ['a correction', {}, [{ supersedes: s('a') }, plain()]],
  ['a malformed correction', { corrections: true }, [{ supersedes: new Variant('u', 1) }, plain()]],
  ['HTML', {}, [{}, html()]],
  ['an image', {}, [{}, plain(), png]],
  ['another type', images(), [{}, part('image/gif', Uint8Array.of(1))]],
  ['an image with no content', images(), [{}, { 'content-type': s('image/png') }]],
  ['text beside an image', images('alone'), [{}, plain(), png]],
  ['two images', images('one'), [{}, png, png]],
  ['a header of another type', { headers: { urgency: 'number' } }, [{ urgency: s('high') }, plain()]],
])('a channel that does not take %s refuses it', async (_, options, parts) => {
  const { send, hook } = await openChat(services, options);
  expect(await errorOf(send(parts))).toBe('InvalidArgument');
  expect(hook).not.toHaveBeenCalled();
});

test('MessageSent has what went', async () => {
  const { send, hook, wire, session } = await openChat(services, { html: true, corrections: true, ...images() });
  hook.mockReturnValue({ html: '', token: 'theirs' });
  await send([{ supersedes: s('a') }, html(), png]);
  await session.sync();
  expect(valuesOf(wire.all('MessageSent')[0][0])).toMatchObject([
    { supersedes: 'a', 'message-token': 'theirs' },
    { 'content-type': 'text/plain', content: 'a & b' },
    { 'content-type': 'image/png', content: [1, 2] },
  ]);
});

test('a message from another device is signalled as sent, and is not pending', async () => {
  const { text, wire, pending } = await openChat(services);
  text.showSent({ text: 'from my phone', token: 't', sent: new Date(7000) });
  expect(await pending()).toEqual([]);
  expect(valuesOf(wire.all('MessageSent')[0][0])[0]).toMatchObject({ 'message-sender-id': 'me', 'message-sent': 7n });
  expect(wire.all('Sent')).toEqual([[7, 0, 'from my phone']]);
});

test.each([
  ['a<br/>b', 'a\nb'],
  ['<p>one</p>\n<p>two <b>and</b> <i>three</i></p>', 'one\ntwo and three'],
  ['<img src="cid:x" alt="a &amp; b"/><!-- c -->', 'a & b'],
  ['1 < 2 &lt;b&gt; &#x1F600;&#33; &bad; &#9999999;', '1 < 2 <b> 😀! &bad; &#9999999;'],
])('the plain text of %j', (markup, expected) => expect(htmlToText(markup)).toBe(expected));
