import { resolve } from 'node:path';
import {
  BaseChannel,
  BaseConnection,
  ChannelManager,
  ChannelType,
  DeliveryStatus,
  HandleType,
  TelepathyError,
  TextMixin,
  type OutgoingMessage,
} from '../../../src';
import { Program } from '../../lab/program';
import { useServices } from '../../support/service';

const CHAT = [process.execPath, resolve('dist/src/cli/main.js'), 'chat'];

class Chat extends BaseChannel {
  readonly sent: OutgoingMessage[] = [];
  readonly text = this.use(
    new TextMixin({ reports: ['failed', 'delivered'], send: (message) => void this.sent.push(message) }),
  );
}

class Chats extends BaseConnection {
  readonly chats = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: Chat }),
  );

  protected connect() {
    return { selfId: 'ada' };
  }
}

const services = useServices();
const programs: Program[] = [];
afterEach(() => Promise.all(programs.splice(0).map((program) => program.stop())));

/** Pipes two messages to bob, and ends the input. */
async function sendTwo() {
  const { manager, address } = (await services.request(Chats)).service;
  const env = { ...process.env, DBUS_SESSION_BUS_ADDRESS: address };
  const chat = new Program([...CHAT, '--cm', manager.name, 'account=ada'], env);
  programs.push(chat);
  chat.child.stdin.end('/msg bob one\ntwo\n');
  await chat.waitFor('> two');
  const [{ sent, text }] = (manager.connections[1] as Chats).chats;
  return {
    chat,
    sent,
    report: (index: number, status: DeliveryStatus, error?: TelepathyError) =>
      text.report({ status, token: sent[index].token, error }),
    outcome: async () => [await chat.exited, ...(chat.stdout.match(/(--|!!) .*/g) ?? []).slice(1)],
  };
}

const LOST = new TelepathyError('NetworkError', 'it was lost');

test('a script asks for receipts, and succeeds when each has come', async () => {
  const { sent, report, outcome } = await sendTwo();
  for (const { reports } of sent) expect(reports).toContain('delivered');
  report(1, DeliveryStatus.Delivered);
  report(0, DeliveryStatus.Delivered);
  expect(await outcome()).toEqual([0]);
});

test('a script fails with the message that was not delivered', async () => {
  const { report, outcome } = await sendTwo();
  report(0, DeliveryStatus.Delivered);
  report(1, DeliveryStatus.TemporarilyFailed, LOST);
  expect(await outcome()).toEqual([1, '!! Not delivered to bob ("two"): it was lost']);
});

test('a contact without receipts is named once, and is not waited for', async () => {
  const { report, outcome } = await sendTwo();
  report(0, DeliveryStatus.Accepted);
  report(1, DeliveryStatus.Accepted);
  expect(await outcome()).toEqual([0, '-- bob sends no receipts: messages are sent, but not confirmed.']);
});

test('a failure counts although the message was accepted first', async () => {
  const { report, outcome } = await sendTwo();
  report(0, DeliveryStatus.Delivered);
  report(1, DeliveryStatus.Accepted);
  report(1, DeliveryStatus.TemporarilyFailed, LOST);
  expect(await outcome()).toEqual([1, expect.any(String), '!! Not delivered to bob ("two"): it was lost']);
});

test('a script that is stopped before its receipts does not succeed', async () => {
  const { chat, outcome } = await sendTwo();
  chat.kill('SIGINT');
  chat.kill('SIGTERM');
  expect(await outcome()).toEqual([
    1,
    '!! Not confirmed by bob ("one"): you left before its receipt came',
    '!! Not confirmed by bob ("two"): you left before its receipt came',
  ]);
});
