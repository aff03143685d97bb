import { BaseChannel, ChatStateMixin, DeliveryStatus, TelepathyError, TextMixin, type TextOptions } from '../../src';
import { ChannelInterfaceChatState as ChatState, ChannelTypeText as Text } from '../../src/spec';
import { checkBadOptions, checkBadValues } from '../support/bad-values';
import { withChats } from '../support/chats';
import { errorOf } from '../support/outcomes';
import { channelRequest, useServices } from '../support/service';
import { openChat, valuesOf } from './open-chat';

const services = useServices();
const date = new Date(1000);
const content = {
  type: 1,
  text: 'hi',
  html: '<b>hi</b>',
  attachments: [{ contentType: 'a/b', content: 'x', identifier: 'i', alternative: 'a', thumbnail: true }],
  supersedes: 'a',
  originalSent: date,
  originalReceived: date,
  silent: true,
  headers: { subject: 'x', tags: ['y'] },
};

test.each(['receive', 'report', 'showSent'] as const)('%s takes a value whole, or not at all', async (method) => {
  const { session, text, sender, pending, remote } = await openChat(services);
  const message = { ...content, token: 't', sent: date };
  const args = {
    receive: { message: { ...message, sender, received: date, nickname: 'n', scrollback: true } },
    report: {
      report: {
        status: 3,
        token: 't',
        error: new TelepathyError('Offline', 'no'),
        echo: { text: 'x', type: 1 },
        text: 'why',
        sender,
      },
    },
    showSent: { message },
  }[method];
  await checkBadValues({
    session,
    args,
    read: async () => [await pending(), text.unread, await remote.call(Text, 'ListPendingMessages', [true])],
    reset: () => text.unread.count && remote.call(Text, 'ListPendingMessages', [true]),
    mutate: (value) => text[method](value),
  });
});

test('so does a chat state', async () => {
  class Chat extends BaseChannel {
    readonly text = this.use(new TextMixin({ send: () => undefined }));
    readonly states = this.use(new ChatStateMixin({ send: () => undefined }));
  }
  const session = await services.connect(withChats(Chat));
  const remote = await session.ensure(channelRequest('bob'));
  const [{ states, targetHandle }] = session.connection.chats;
  await checkBadValues({
    session,
    args: { contact: targetHandle, state: 4 },
    read: () => remote.getAll(ChatState),
    mutate: (contact, state) => states.update(contact, state),
  });
});

test('bad options are refused by name', async () => {
  const send = () => undefined;
  const options: TextOptions = {
    ...{ send, pause: send, acknowledged: send, unreadChanged: send, corrections: true, html: true },
    messageTypes: [0],
    reports: ['failed'],
    attachments: { types: ['image/png'], count: 'many' },
    headers: { subject: 'string' },
  };
  await checkBadOptions(options, (given) => new TextMixin(given));
  await checkBadOptions({ send }, (given) => new ChatStateMixin(given));
});

test('an optional field may be null or empty, and a date may be invalid', async () => {
  const { text, sender, pending } = await openChat(services);
  const empty = { type: null, token: 0, nickname: '', scrollback: null, sent: new Date(NaN) };
  text.receive({ sender, text: 'hi', ...(empty as object) });
  text.report({ status: DeliveryStatus.Read, ...({ token: null, error: null, echo: null } as object) });
  expect(await pending()).toHaveLength(2);
});

test("the author's headers cannot stand in for the spec's", async () => {
  const { text, sender } = await openChat(services);
  expect(() => text.receive({ sender, text: '', headers: { 'pending-message-id': 7 } })).toThrow('pending-message-id');
});

test('a bad field in what send returns is ignored, since the message has gone', async () => {
  const { send, hook, wire, session } = await openChat(services);
  hook.mockReturnValue({ text: 17, token: 'theirs' });
  expect(await send()).toBe('theirs');
  await session.sync();
  expect(valuesOf(wire.all('MessageSent')[0][0])[1].content).toBe('hi');
});

test.each([undefined, null, 'no', Object.create(null)])('hooks may reject with %p', async (thrown) => {
  const reject = jest.fn().mockRejectedValue(thrown);
  const chat = await openChat(services, { send: reject, acknowledged: reject, unreadChanged: reject });
  expect(await errorOf(chat.send())).toBe('Failed');
  chat.text.receive({ sender: chat.sender, text: 'hi' });
  await chat.acknowledge(1);
  expect(await chat.pending()).toEqual([]);
});
