// A manager that the release accepted. Its classes have members of their own, with names that a framework might want.
// It exits if anything but itself reads one.
import {
  BaseChannel,
  BaseConnection,
  BaseConnectionManager,
  BaseProtocol,
  ChannelManager,
  ChannelMixin,
  ChannelType,
  ConnectionMixin,
  HandleType,
  param,
  runConnectionManager,
  TextMixin,
} from 'telepathy-ts';

function own(name: string): symbol {
  console.error(new Error(`the framework used the author's ${name}`));
  process.exit(1);
}

const parameters = { account: param.string({ required: true }) };

// prettier-ignore
class OwnChannelMixin extends ChannelMixin {
  get bus() { return own('bus'); }
  get closing() { return own('closing'); }
  get end() { return own('end'); }
  get renamed() { return own('renamed'); }
  get requested() { return own('requested'); }
  get rescue() { return own('rescue'); }
}

// prettier-ignore
class OwnConnectionMixin extends ConnectionMixin {
  get bus() { return own('bus'); }
  get closing() { return own('closing'); }
  get end() { return own('end'); }
  get renamed() { return own('renamed'); }
  get requested() { return own('requested'); }
  get rescue() { return own('rescue'); }
}

// prettier-ignore
class Chat extends BaseChannel<Connection> {
  readonly mixin = this.use(new OwnChannelMixin());
  readonly text: TextMixin = this.use(
    new TextMixin({
      send: ({ text }) => {
        this.connection.callMe(text);
        this.text.receive({ sender: this.targetHandle, text });
      },
    }),
  );

  get bus() { return own('bus'); }
  get end() { return own('end'); }
  get renamed() { return own('renamed'); }
  get rescue() { return own('rescue'); }
}

// prettier-ignore
class Chats extends ChannelManager {
  get bus() { return own('bus'); }
  get end() { return own('end'); }
  get implement() { return own('implement'); }
  get interfaces() { return own('interfaces'); }
  get use() { return own('use'); }
}

// prettier-ignore
class Connection extends BaseConnection<typeof parameters> {
  readonly mixin = this.use(new OwnConnectionMixin());
  readonly chats: Chats = this.manage(new Chats({ type: ChannelType.Text, target: HandleType.Contact, channel: Chat }));

  get bus() { return own('bus'); }
  get end() { return own('end'); }
  get implement() { return own('implement'); }
  get renamed() { return own('renamed'); }

  callMe(id: string) {
    this.setSelfId(id);
  }

  protected connect() {
    return { selfId: this.parameters.account };
  }
}

// prettier-ignore
class Protocol extends BaseProtocol<typeof parameters> {
  readonly name = 'own';
  readonly parameters = parameters;
  readonly connection = Connection;

  get bus() { return own('bus'); }
  get implement() { return own('implement'); }
  get interfaces() { return own('interfaces'); }
  get use() { return own('use'); }
}

// prettier-ignore
class Manager extends BaseConnectionManager {
  readonly name = 'own';
  readonly protocols = [new Protocol()];

  get bus() { return own('bus'); }
  get end() { return own('end'); }
  get implement() { return own('implement'); }
  get interfaces() { return own('interfaces'); }
  get use() { return own('use'); }
}

void runConnectionManager(new Manager());
