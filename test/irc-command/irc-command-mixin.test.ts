import { IrcCommandMixin, TelepathyError } from '../../src';
import { ConnectionInterfaceIRCCommand1 } from '../../src/spec';
import { PlainConnection } from '../support/chats';
import { errorOf } from '../support/outcomes';
import { useServices, type Session } from '../support/service';

class Commanded extends PlainConnection {
  readonly sent: string[][] = [];
  readonly commands = this.use(
    new IrcCommandMixin({
      send: async (line, verb) => {
        await Promise.resolve();
        if (verb === 'JOIN') throw new TelepathyError('InvalidArgument', 'request a channel');
        this.sent.push([line, verb]);
      },
    }),
  );
}

const { request, connect } = useServices();
const send = ({ remote }: Session<Commanded>, command: string) =>
  remote.call(ConnectionInterfaceIRCCommand1, 'Send', [command]);

test('the hook gets the line and its verb', async () => {
  const session = await connect(Commanded);
  await send(session, ' bip blreset');
  expect(session.connection.sent).toEqual([['bip blreset', 'BIP']]);
});

test.each(['', ' ', ':me', 'AWAY\r\nQUIT', '@a\nQUIT b', 'join #a', '@a=b :me  Join #a'])(
  '%j is refused',
  async (command) => {
    const session = await connect(Commanded);
    expect([await errorOf(send(session, command)), session.connection.sent]).toEqual(['InvalidArgument', []]);
  },
);

test('nothing is sent before the connection is up', async () => {
  expect(await errorOf(send(await request(Commanded), 'MOTD'))).toBe('Disconnected');
});
