#!/usr/bin/env node
import {
  Approver,
  Bus,
  ChannelTextMessageType,
  ChannelType,
  ClientFactory,
  Handler,
  HandleType,
  TextChannel,
  type ChannelDispatchOperation,
  type HandledChannels,
  type ReceivedMessage,
} from 'telepathy-ts/client';

const REPLY = process.argv.slice(2).join(' ') || 'I am away from my desk.';
const INCOMING_CHATS = [{ type: ChannelType.Text, target: HandleType.Contact, requested: false }];

class ReplyHandler extends Handler {
  readonly name = 'AutoReplyBot';
  readonly filters = INCOMING_CHATS;

  protected handle({ channels }: HandledChannels): void {
    for (const channel of channels) {
      if (channel instanceof TextChannel) channel.receive((message) => answer(channel, message));
    }
  }
}

class ChatApprover extends Approver {
  readonly name = 'AutoReplyBot.Approver';
  readonly filters = INCOMING_CHATS;

  protected approve(operation: ChannelDispatchOperation): Promise<void> {
    return operation.handleWith('AutoReplyBot');
  }
}

/** Each chat gets one answer: not every protocol marks automatic replies, and two bots must not talk for ever. */
const answered = new WeakSet<TextChannel>();

async function answer(channel: TextChannel, message: ReceivedMessage): Promise<void> {
  if (message.type !== ChannelTextMessageType.DeliveryReport) {
    // An acknowledged message is gone, so it is kept here. Inspecting escapes what a terminal would obey.
    console.log({ from: channel.targetId, text: message.text });
    if (!answered.has(channel)) {
      answered.add(channel);
      await channel.send(REPLY);
    }
  }
  await channel.acknowledge(message);
}

async function main(): Promise<void> {
  const factory = new ClientFactory(await Bus.connect()).want(TextChannel, TextChannel.messages);
  await new ReplyHandler(factory).register();
  await new ChatApprover(factory).register();
  console.log('Answering chats');
}

main().catch((error: unknown) => {
  console.error(`auto-reply-bot: ${error instanceof Error ? error.message : String(error)}`);
  process.exit(1);
});
