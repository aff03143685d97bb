import { countAbortActions } from '../../src/lifetime/abort-actions';
import { Channel, Connection, TextChannel } from '../../src/client';
import { Lifetime } from '../../src/lifetime/lifetime';
import { collectGarbage } from '../support/collect-garbage';
import { matchRules } from './match-rules';
import { useClient } from './use-client';

const start = useClient();

test('1,000 channels opened and closed leave no match rule, listener or proxy', async () => {
  const { connection, factory, served, session } = await start((factory) =>
    factory
      .want(Connection, Connection.channels)
      .want(Channel, Channel.contacts)
      .want(TextChannel, TextChannel.messages)
      .wantOfContacts('alias', 'presence'),
  );
  await connection.connect();
  const { signal } = new Lifetime();
  const proxies: WeakRef<Channel>[] = [];
  let received = 0;

  async function chat(index: number) {
    const id = `contact${index}`;
    const channel = await connection.ensureTextChannel({ contact: id }, { signal });
    proxies.push(new WeakRef(channel));
    channel.receive(() => received++, { signal });
    const remote = served.chats.get(session.handle(id))!;
    remote.text.receive({ sender: session.handle(id), text: 'hello' });
    await channel.caughtUp({ signal });
    await channel.acknowledge(channel.pendingMessages);
    const endings = [() => channel.close(), () => channel.destroy(), () => remote.close()];
    await Promise.all([channel.once('invalidated', { signal }), endings[index % endings.length]!()]);
  }

  async function census() {
    await session.sync();
    const signals = [signal, connection.signal, factory.signal, factory.bus.signal];
    const listeners = signals.map((each) => countAbortActions(each));
    return { rules: await matchRules(factory.bus), listeners, proxies: factory.size, open: connection.channels.length };
  }

  const before = await census();
  for (let done = 0; done < 1000; done += 10) await Promise.all(Array.from({ length: 10 }, (_, i) => chat(done + i)));
  expect([proxies.length, received]).toEqual([1000, 1000]);
  expect(await census()).toEqual(before);

  await collectGarbage();
  expect(proxies.filter((proxy) => proxy.deref()).length).toBe(0);
}, 180_000);
