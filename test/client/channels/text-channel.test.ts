import { DeliveryStatus, TelepathyError } from '../../../src';
import { Channel, Connection, TextChannel } from '../../../src/client';
import { useClient } from '../use-client';

const start = useClient();

async function chatWithBob() {
  const client = await start((factory) =>
    factory
      .want(Connection, Connection.channels)
      .want(Channel, Channel.contacts)
      .want(TextChannel, TextChannel.messages)
      .wantOfContacts('alias'),
  );
  await client.connection.connect();
  const channel = await client.connection.ensureTextChannel({ contact: 'bob' });
  const bob = client.session.handle('bob');
  return { ...client, channel, bob, chat: client.served.chats.get(bob)! };
}

test('a requested channel is the one announced, with its contacts', async () => {
  const { channel, connection, factory } = await chatWithBob();
  await channel.caughtUp();
  expect(connection.channels).toEqual([channel]);
  expect(await factory.channel(connection, channel.objectPath)).toBe(channel);
  expect([channel.target?.id, channel.initiator === connection.self, channel.requested]).toEqual(['bob', true, true]);
});

test('a message from a known sender does not overtake one whose sender must be fetched', async () => {
  const { channel, chat, bob, session, served } = await chatWithBob();
  const seen: string[] = [];
  channel.receive(({ sender, text }) => seen.push(`${sender?.alias}: ${text}`));
  served.aliases.update([[session.handle('eve'), 'Eve']]);
  chat.text.receive({ sender: session.handle('eve'), text: 'one' });
  chat.text.receive({ sender: bob, text: 'two' });
  await channel.caughtUp();
  expect(seen).toEqual(['Eve: one', 'bob: two']);
});

test('a failure is reported with its token, error and echo', async () => {
  const { channel, chat } = await chatWithBob();
  const token = await channel.send('hello');
  expect(chat.sent).toEqual(['hello']);
  const error = new TelepathyError('Offline', 'gone');
  chat.text.report({ status: DeliveryStatus.TemporarilyFailed, token, error, echo: { text: 'hello' } });
  const [{ report }] = await channel.once('message');
  expect(report).toMatchObject({ token, error: { code: 'Offline', message: 'gone' }, echo: { text: 'hello' } });
});

test.each([true, false])('a sent message says whether a report was asked for: %s', async (reportDelivery) => {
  const { channel } = await chatWithBob();
  const [[sent], token] = await Promise.all([channel.once('sent'), channel.send('hello', { reportDelivery })]);
  expect(sent).toMatchObject({ token, reportDelivery });
});

test('closing respawns with exactly what was not acknowledged', async () => {
  const { channel, chat, bob, connection } = await chatWithBob();
  for (const text of ['read', 'unread']) chat.text.receive({ sender: bob, text });
  await channel.caughtUp();
  const [read] = channel.pendingMessages;
  await channel.acknowledge(read!);
  await channel.acknowledge(read!);
  const [[again]] = await Promise.all([connection.once('channel'), channel.close()]);
  expect(channel.invalidated).toMatchObject({ code: 'ObjectRemoved' });
  expect((again as TextChannel).pendingMessages).toMatchObject([{ text: 'unread', rescued: true }]);
});

test('closed channels leave no proxy behind, even those closed before they were prepared', async () => {
  const { channel, connection, factory, served, session } = await chatWithBob();
  await channel.close();
  for (let i = 0; i < 20; i++) {
    await (await connection.ensureTextChannel({ contact: `c${i}` })).close();
    const brief = served.chats.ensure(session.handle(`brief${i}`));
    await session.sync();
    await brief.close();
  }
  await session.sync();
  expect([factory.size, connection.channels]).toEqual([1, []]);
});
