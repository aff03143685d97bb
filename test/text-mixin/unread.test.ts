import { DeliveryStatus } from '../../src';
import { ChannelTypeText as Text } from '../../src/spec';
import { FULL_BYTES } from '../../src/text-mixin/unread-meter';
import { gate } from '../support/outcomes';
import { useServices } from '../support/service';
import { openChat } from './open-chat';

const services = useServices();

test('the author hears of acknowledged messages, but not of reports or of what is discarded', async () => {
  const acknowledged = jest.fn();
  const { text, sender, acknowledge, remote, channel } = await openChat(services, { acknowledged }, async () => {});
  for (const token of ['a', 'b']) text.receive({ sender, text: 'hi', token });
  text.report({ status: DeliveryStatus.Read });
  await acknowledge(2, 2);
  await remote.call(Text, 'ListPendingMessages', [true]);
  text.receive({ sender, text: 'discarded' });
  await channel.destroy();
  expect(acknowledged.mock.calls).toMatchObject([[[{ token: 'b' }]], [[{ token: 'a' }]]]);
});

test('Destroy drops what is unread or waits for a send, with no signal but Closed', async () => {
  const [slow, started] = [gate(), gate()];
  const { text, sender, send, hook, channel, wire, session } = await openChat(services, {}, async () => {});
  text.receive({ sender, text: 'shown' });
  hook.mockImplementation(() => (text.receive({ sender, text: 'held' }), started.open(), slow.passed));
  const sending = send().catch(() => undefined);
  await started.passed;
  await channel.destroy();
  slow.open();
  await Promise.all([sending, session.sync()]);
  const signals = wire.names('MessageReceived', 'PendingMessagesRemoved', 'Closed', 'NewChannels');
  expect(signals).toEqual(['MessageReceived', 'Closed']);
});

test('what is unread can be added up, counts attachments, and ends at zero', async () => {
  let total = 0;
  const pause = jest.fn();
  const { text, sender, acknowledge, session } = await openChat(services, {
    pause,
    unreadChanged: (unread, before) => void (total += unread.bytes - before.bytes),
  });
  text.receive({ sender, text: 'hi' });
  text.receive({ sender, text: '', attachments: [{ contentType: 'a/b', content: new Uint8Array(FULL_BYTES) }] });
  await acknowledge(1);
  expect(text.unread).toEqual({ count: 1, bytes: total });
  expect(total).toBeGreaterThan(FULL_BYTES);
  await session.connection.disconnect();
  expect([total, pause.mock.calls]).toEqual([0, [[true], [false]]]);
});
