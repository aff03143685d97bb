import { example, useLan } from '../../client/dispatch/desktop';
import { ADA, startLinkLocal } from '../../client/dispatch/link-local';
import { describeWithPeers } from '../../lab';

describeWithPeers(['telepathy-mission-control-5'], 'auto-reply-bot', () => {
  const lan = useLan();

  test('it answers a chat once, prints its messages, and refuses to run twice', async () => {
    const { desktop, bob } = await startLinkLocal(lan());
    const bot = desktop.host.start([...example('auto-reply-bot'), 'Back at two']);
    await bot.waitFor('Answering chats');
    await bob.send(ADA, 'lunch?');
    await bob.send(ADA, 'hello?');
    await bot.waitFor(/lunch\?[^]*hello\?/);
    await expect(desktop.host.run(example('auto-reply-bot'))).rejects.toThrow('already running');
    expect(await bob.receives()).toMatchObject([{ content: 'Back at two' }]);
  });
});
