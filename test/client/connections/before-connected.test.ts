import { AliasMixin } from '../../../src';
import { Channel, ClientFactory, Connection, ConnectionStatus } from '../../../src/client';
import { Chat, withChats } from '../../support/chats';
import { gate } from '../../support/outcomes';
import { useServices } from '../../support/service';

const services = useServices();

test('a channel is reported while connecting, and its contact is prepared by Connected', async () => {
  const answered = gate();
  class Slow extends withChats(Chat) {
    readonly aliases = this.use(new AliasMixin());

    protected override connect() {
      const bob = this.contactHandles.ensure('bob');
      this.aliases.update([[bob, 'Bobby']]);
      this.chats.ensure(bob);
      return answered.passed.then(() => ({ selfId: 'me' })) as never;
    }
  }
  const session = await services.request(Slow);
  const factory = new ClientFactory(session.service.bus);
  factory.want(Connection, Connection.channels).want(Channel, Channel.contacts).wantOfContacts('alias');
  const connection = await factory.connection(session.remote.objectPath);
  const connected = connection.connect();
  const [channel] = await connection.once('channel');
  expect(connection.status).toBe(ConnectionStatus.Connecting);
  answered.open();
  await connected;
  expect([connection.channels, channel.target?.alias]).toEqual([[channel], 'Bobby']);
});
