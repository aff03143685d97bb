import { BaseConnection, PasswordPromptMixin, TelepathyError } from '../../../src';
import { ClientFactory, PasswordChannel } from '../../../src/client';
import { Connection, type ChannelDetails } from '../../../src/spec';
import { errorOf } from '../../support/outcomes';
import { useServices, type accountOnly } from '../../support/service';

const { request } = useServices();

async function prompted(canTryAgain: boolean, answered: PromiseLike<unknown> = Promise.resolve()) {
  async function logIn(password: string) {
    await answered;
    if (password !== 'sésame') throw new TelepathyError('AuthenticationFailed', 'wrong password');
  }
  class Locked extends BaseConnection<typeof accountOnly> {
    readonly passwords = this.use(new PasswordPromptMixin());
    protected async connect() {
      await this.passwords.ask({ username: 'me', canTryAgain, maySave: false, logIn });
      return { selfId: 'me' };
    }
  }
  const session = await request(Locked);
  const factory = new ClientFactory(session.service.bus);
  const connection = await factory.connection(session.remote.objectPath);
  await connection.call(Connection, 'Connect', []);
  const [[[path]]] = (await session.wire.waitFor('NewChannels')) as [ChannelDetails[]];
  const prompt = (await factory.channel(connection, path)) as PasswordChannel;
  return { session, connection, prompt };
}

test('a wrong password can be followed by the right one, which closes the prompt', async () => {
  const { connection, prompt } = await prompted(true);
  expect(prompt).toBeInstanceOf(PasswordChannel);
  expect([prompt.username, prompt.canTryAgain, prompt.maySave]).toEqual(['me', true, false]);
  expect(await errorOf(prompt.provide('a\0b'))).toBe('InvalidArgument');
  await expect(prompt.provide('barley')).rejects.toMatchObject({ code: 'AuthenticationFailed' });
  await prompt.provide('sésame');
  expect(prompt.invalidated).toBeDefined();
  expect((await connection.connect()).self.id).toBe('me');
});

test('without retries, a wrong password ends the prompt and the connection', async () => {
  const { connection, prompt } = await prompted(false);
  expect(await errorOf(prompt.provide('barley'))).toBe('AuthenticationFailed');
  expect(prompt.invalidated).toBeDefined();
  expect(await errorOf(connection.connect())).toBe('AuthenticationFailed');
});

test.each([true, false])('cancelling fails the connection (retries: %s)', async (canTryAgain) => {
  const { connection, prompt } = await prompted(canTryAgain);
  const ended = connection.once('invalidated');
  await prompt.cancel();
  await prompt.cancel();
  expect(await ended).toMatchObject([{ code: 'Cancelled' }]);
});

test('a second attempt is refused while one waits, and the wait ends with the connection', async () => {
  const { session, prompt } = await prompted(true, new Promise(() => undefined));
  const first = prompt.provide('sésame').catch((error) => error);
  expect(await errorOf(prompt.provide('barley'))).toBe('NotAvailable');
  await session.connection.disconnect();
  expect(await first).toBe(prompt.invalidated);
});
