import {
  AliasMixin,
  BaseChannel,
  BaseConnection,
  ChannelManager,
  ChannelType,
  ConnectionPresenceType,
  ContactListMixin,
  HandleType,
  PresenceMixin,
  TelepathyError,
  TextMixin,
} from '../../src';
import { ClientFactory } from '../../src/client';
import { type accountOnly, useServices } from '../support/service';

class Chat extends BaseChannel {
  readonly sent: string[] = [];
  readonly text = this.use(new TextMixin({ reports: ['failed'], send: ({ text }) => void this.sent.push(text) }));
}

export class Served extends BaseConnection<typeof accountOnly> {
  refusal?: TelepathyError;
  readonly list = this.use(new ContactListMixin());
  readonly aliases = this.use(new AliasMixin());
  readonly presence = this.use(
    new PresenceMixin({
      statuses: {
        available: { type: ConnectionPresenceType.Available },
        offline: { type: ConnectionPresenceType.Offline },
      },
      fallback: 'offline',
      publish: () => undefined,
    }),
  );
  readonly chats = this.manage(
    new ChannelManager({ type: ChannelType.Text, target: HandleType.Contact, channel: Chat }),
  );

  rename(id: string) {
    this.setSelfId(id);
  }

  protected connect() {
    if (this.refusal) throw this.refusal;
    this.list.markRetrieved();
    return { selfId: 'me' };
  }
}

/** Gives each test a served connection, not yet connected, and a client's proxy for it. */
export function useClient() {
  const services = useServices();
  return async (configure: (factory: ClientFactory) => unknown = () => undefined) => {
    const session = await services.request(Served);
    const factory = new ClientFactory(session.service.bus);
    configure(factory);
    const connection = await factory.connection(session.remote.objectPath);
    return { session, factory, connection, served: session.connection };
  };
}
