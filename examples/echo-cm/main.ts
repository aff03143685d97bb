#!/usr/bin/env node
import {
  BaseChannel,
  BaseConnection,
  BaseConnectionManager,
  BaseProtocol,
  ChannelManager,
  ChannelType,
  HandleType,
  nonEmpty,
  param,
  runConnectionManager,
  TextMixin,
  type ConnectResult,
} from 'telepathy-ts';

const parameters = { account: param.string({ required: true, filter: nonEmpty }) };

/** A chat in which the contact repeats whatever the user says. */
class EchoChannel extends BaseChannel {
  readonly text: TextMixin = this.use(
    new TextMixin({ send: ({ text }) => this.text.receive({ sender: this.targetHandle, text }) }),
  );
}

class EchoConnection extends BaseConnection<typeof parameters> {
  readonly chats = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: EchoChannel }),
  );

  protected connect(): ConnectResult {
    return { selfId: this.parameters.account };
  }
}

class EchoProtocol extends BaseProtocol<typeof parameters> {
  readonly name = 'echo';
  readonly parameters = parameters;
  readonly connection = EchoConnection;
}

class EchoManager extends BaseConnectionManager {
  readonly name = 'echo';
  readonly protocols = [new EchoProtocol()];
}

void runConnectionManager(new EchoManager());
