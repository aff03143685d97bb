import { BaseChannel, TextMixin, type OutgoingMessage } from '../../../src';
import { ClientFactory, TextChannel } from '../../../src/client';
import { withChats } from '../../support/chats';
import { useServices } from '../../support/service';

class RichChat extends BaseChannel {
  readonly sent: OutgoingMessage[] = [];
  readonly text = this.use(
    new TextMixin({
      corrections: true,
      html: true,
      attachments: { types: ['*/*'], count: 'many' },
      headers: { subject: 'string' },
      send: (message) => void this.sent.push(message),
    }),
  );
}

const services = useServices();

async function start() {
  const session = await services.request(withChats(RichChat));
  const factory = new ClientFactory(session.service.bus).want(TextChannel, TextChannel.messages);
  const connection = await (await factory.connection(session.remote.objectPath)).connect();
  return async (contact: string, ...texts: string[]) => {
    const channel = await connection.ensureTextChannel({ contact });
    const sender = session.handle(contact);
    const chat = session.connection.chats.get(sender)!;
    for (const text of texts) chat.text.receive({ sender, text });
    await channel.caughtUp();
    return { channel, chat, sender };
  };
}

const EXTRAS = {
  html: '<b>hi</b>',
  attachments: [{ contentType: 'text/x-vcard', content: 'BEGIN:VCARD', identifier: 'card' }],
  supersedes: 'first',
  originalSent: new Date(5000),
  originalReceived: new Date(6000),
  silent: true,
  headers: { subject: 'tea' },
};

test('all of a message crosses in both directions', async () => {
  const { channel, chat, sender } = await (await start())('bob');
  const [[sent]] = await Promise.all([channel.once('sent'), channel.send('', EXTRAS)]);
  chat.text.receive({ sender, text: 'hi', ...EXTRAS });
  const [received] = await channel.once('message');
  for (const message of [chat.sent[0], sent, received]) expect(message).toMatchObject({ text: 'hi', ...EXTRAS });
  await expect(channel.send('x', { headers: { rescued: true } })).rejects.toThrow('headers.rescued');
});

test('a correction of a correction names the original and its time', async () => {
  const { channel } = await (await start())('bob');
  const send = async (...args: Parameters<TextChannel['send']>) =>
    (await Promise.all([channel.once('sent'), channel.send(...args)]))[0][0];
  const original = await send('teh');
  const last = await send('the', { supersedes: await send('hte', { supersedes: original }) });
  expect(last).toMatchObject({ supersedes: original.token, originalSent: original.sent });
});

test('acknowledgements may overlap', async () => {
  const { channel, chat } = await (await start())('bob', 'one', 'two');
  const [one, two] = channel.pendingMessages;
  await Promise.all([channel.acknowledge(one!), channel.acknowledge([one!, two!, two!]), channel.acknowledge(two!)]);
  expect([channel.pendingMessages, chat.text.unread.count]).toEqual([[], 0]);
});

test("another chat's message is refused, and discards nothing", async () => {
  const open = await start();
  const [bob, eve] = [await open('bob', 'hi'), await open('eve', 'hi')];
  await expect(bob.channel.acknowledge(eve.channel.pendingMessages)).rejects.toThrow(TypeError);
  expect(bob.chat.text.unread.count).toBe(1);
});
