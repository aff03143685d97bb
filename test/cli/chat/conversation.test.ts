import { EventEmitter } from 'node:events';
import {
  AliasMixin,
  BaseChannel,
  BaseConnection,
  ChannelManager,
  ChatStateMixin,
  DeliveryStatus,
  TelepathyError,
  TextMixin,
  type OutgoingMessage,
} from '../../../src';
import { ChannelChatState as State } from '../../../src/spec';
import { waitUntil } from '../../lab/wait-until';
import { CHATS } from '../../support/chats';
import { useServices } from '../../support/service';
import { bottomOf, useChats } from './chats';

const events = new EventEmitter();

class Chat extends BaseChannel {
  readonly sent: OutgoingMessage[] = [];
  readonly told: State[] = [];
  readonly text = this.use(
    new TextMixin({
      reports: ['failed', 'delivered'],
      send: (message) => void (this.sent.push(message), events.emit('change')),
    }),
  );
  readonly states = this.use(
    new ChatStateMixin({ send: (state) => void (this.told.push(state), events.emit('change')) }),
  );
}

class Chats extends BaseConnection {
  readonly chats = this.manage(new ChannelManager({ ...CHATS, channel: Chat }));
  readonly aliases: AliasMixin = this.use(
    new AliasMixin({
      setOwn: (alias) => {
        if (alias === 'root') throw new TelepathyError('NotAvailable', 'it is taken');
        this.aliases.update([[this.selfHandle, alias]]);
      },
    }),
  );

  protected connect() {
    return { selfId: 'ada' };
  }
}

const services = useServices();
const chats = useChats();

/** Chat, after bob has written to it. */
async function withBob(how: 'piped' | 'inTerminal') {
  const { manager, address } = (await services.request(Chats)).service;
  const chat = chats[how](address, ['--cm', manager.name, 'account=ada']);
  await chat.waitFor('Online as');
  const connection = manager.connections[1] as Chats;
  const bob = connection.contactHandles.ensure('bob');
  const channel = connection.chats.ensure(bob);
  channel.text.receive({ sender: bob, text: 'helo', token: 'first' });
  await chat.waitFor('<bob> helo');
  const until = (condition: () => boolean) => waitUntil(events, () => `${condition}`, condition);
  return { chat, bob, channel, until };
}

test('a correction is marked, where its sender cannot forge the mark', async () => {
  const { chat, bob, channel } = await withBob('piped');
  channel.text.receive({ sender: bob, text: 'hello', supersedes: 'first' });
  await chat.waitFor(/\d (\(corrected\)) <bob> hello\n/);
});

test('/nick changes the name, shows it, and reports a refusal', async () => {
  const { chat } = await withBob('piped');
  chat.write('/nick Ada L\n');
  await chat.waitFor('-- You are now ada (Ada L)\n');
  chat.write('/nick root\n/nick\n');
  await chat.waitFor(/!! Cannot change your name: it is taken\n.* -- You are ada \(Ada L\)\n/);
});

test('who is typing shows above the prompt until their message comes', async () => {
  const { chat, bob, channel } = await withBob('inTerminal');
  channel.states.update(bob, State.Composing);
  await chat.waitFor('bob is typing...');
  channel.text.receive({ sender: bob, text: 'there' });
  await chat.waitFor(/<bob> there[^]*bob> /);
  chat.write('/nick\r');
  await chat.waitFor(/You are ada[^]*bob> /);
  expect(bottomOf(chat)).not.toContain('typing');
});

test('a script is not shown who is typing', async () => {
  const { chat, bob, channel } = await withBob('piped');
  channel.states.update(bob, State.Composing);
  channel.text.receive({ sender: bob, text: 'there' });
  await chat.waitFor('<bob> there');
  expect(await chat.output()).not.toContain('typing');
});

test('a message, unlike a command, is announced while it is typed, and its receipt is shown', async () => {
  const { chat, channel, until } = await withBob('inTerminal');
  chat.write('/nick');
  await chat.waitFor('/nick');
  chat.write('\r');
  await chat.waitFor('You are ada');
  chat.write('hi');
  await until(() => channel.told.length > 0);
  chat.write('\r');
  await until(() => channel.sent.length > 0 && channel.told.length > 1);
  expect(channel.told).toEqual([State.Composing, State.Active]);

  channel.text.report({ status: DeliveryStatus.Delivered, token: channel.sent[0].token });
  await chat.waitFor('Delivered to bob ("hi")');
});
