import { ChannelType, HandleType, type TextChannel } from '../../src/client';
import { death, TestApprover, TestHandler, TestObserver, useLan } from '../client/dispatch/desktop';
import { ADA, startLinkLocal } from '../client/dispatch/link-local';
import { describeWithPeers } from '../lab';
import { gate } from '../support/outcomes';

describeWithPeers(['telepathy-mission-control-5'], 'an incoming link-local message', () => {
  const lan = useLan();
  const texts = (channel: unknown) => (channel as TextChannel).pendingMessages.map(({ text }) => text);

  async function start() {
    const scene = await startLinkLocal(lan());
    const { desktop, bob } = scene;
    const approver = await desktop.add(TestApprover);
    const handler = await desktop.add(TestHandler, {}, await desktop.program());
    const incoming = async (text = 'hello') => (await bob.send(ADA, text), approver.calls.next());
    return { ...scene, approver, handler, incoming };
  }

  test.each<[string, NonNullable<TestApprover['hook']>]>([
    ['throws', () => void JSON.parse('')],
    ['rejects', () => Promise.reject(new Error('no display'))],
    ['fails after the reply', (operation) => operation.handleWith('Nobody')],
  ])('reaches a handler although the only approver %s', async (_, hook) => {
    const { approver, handler, incoming } = await start();
    approver.hook = hook;
    await incoming();
    expect((await handler.calls.next()).channels.map(texts)).toEqual([['hello']]);
  });

  test('reaches the observer, the approver and then the handler', async () => {
    const { desktop, bob, account, connection, approver, handler } = await start();
    const order: string[] = [];
    const observed = gate();
    const hook = async () => void (await observed.passed, order.push('observer'));
    const observer = await desktop.add(TestObserver, { delayApprovers: true, hook }, await desktop.program());
    const filters = [{ type: ChannelType.Text, target: HandleType.Room }, { requested: true }];
    const uninterested = await desktop.add(TestObserver, { name: 'Rooms', filters });
    approver.hook = (operation) => (order.push('approver'), operation.handleWith(handler, { userActionTime: 7 }));
    handler.hook = () => void order.push('handler');

    await bob.send(ADA, 'hello');
    const seen = await observer.calls.next();
    expect(seen.operation!.possibleHandlers).toEqual([handler.busName]);
    observed.open();
    const operation = await approver.calls.next();
    expect([operation.account === account, operation.connection === connection]).toEqual([true, true]);
    const { channels, userActionTime, requests, ...origin } = await handler.calls.next();
    expect([order, userActionTime, requests]).toEqual([['observer', 'approver', 'handler'], 7n, []]);
    for (const each of [seen.channels, operation.channels, channels]) expect(each.map(texts)).toEqual([['hello']]);
    const chat = channels[0] as TextChannel;
    expect(chat.pendingMessages[0]!.sender!.connection.account).toBe(origin.account);
    expect(await death(operation)).toMatchObject({ code: 'ObjectRemoved' });
    expect(uninterested.calls.all).toHaveLength(0);

    await chat.send('hello yourself');
    expect(await bob.receives()).toMatchObject([{ content: 'hello yourself' }]);
    await account.requestPresence({ status: 'away', message: 'at lunch' });
    await bob.sees(ADA, 'away');
    while (account.presence.status !== 'away') await account.once('presence');
  });

  test('goes to the first of two approvers, whether the second is late or races it', async () => {
    const { desktop, handler, incoming } = await start();
    const rival = await desktop.add(TestApprover, { name: 'Rival' }, await desktop.program());
    const [first, second] = [await incoming(), await rival.calls.next()];
    const held = gate();
    handler.hook = () => held.passed;
    const winning = first.handleWith();
    await handler.calls.next();
    const racing = second.destroyChannels().catch((error) => error);
    held.open();
    await winning;
    expect(await racing).toMatchObject({ code: 'NotYours' });
    await death(second);
    await expect(second.handleWith('Handler')).rejects.toMatchObject({ code: 'NotYours' });
    expect(handler.handledChannels.map(texts)).toEqual([['hello']]);
  });

  test('is claimed or rejected, and leaves nothing behind', async () => {
    const { desktop, approver, handler, incoming } = await start();
    const own = await desktop.add(TestHandler, { name: 'Own', filters: [] });
    const census = async () => [await desktop.matchRules(), desktop.factory.size];
    const before = await census();

    const claimed = await (await incoming('one')).claim();
    expect([own.handledChannels.map(texts), own.calls.all]).toEqual([[['one']], []]);
    await claimed[0]!.destroy();

    await (await incoming('two')).claimWith(own);
    const { channels } = await own.calls.next();
    expect(channels.map(texts)).toEqual([['two']]);
    await channels[0]!.destroy();

    // Closing or leaving loses no message: the chat comes back until it is destroyed.
    await (await incoming('three')).closeChannels();
    await (await approver.calls.next()).leaveChannels({ message: 'no thanks' });
    const last = await approver.calls.next();
    expect(last.channels.map(texts)).toEqual([['three']]);
    await last.destroyChannels();
    expect(last.channels[0]!.invalidated).toMatchObject({ code: 'ObjectRemoved' });

    await Promise.all(approver.calls.all.map(death));
    expect([await census(), handler.calls.all, own.handledChannels]).toEqual([before, [], []]);
  });

  test('skips the approvers for an observer that claims it, or a handler that bypasses them', async () => {
    const { desktop, bob, approver } = await start();
    const rejected = gate();
    const filter = await desktop.add(TestObserver, {
      delayApprovers: true,
      hook: ({ operation }) => operation!.destroyChannels().then(rejected.open),
    });
    await bob.send(ADA, 'spam');
    await rejected.passed;
    await filter.unregister();

    const eager = await desktop.add(TestHandler, { name: 'Eager', bypassApproval: true });
    await bob.send(ADA, 'ham');
    expect((await eager.calls.next()).channels.map(texts)).toEqual([['ham']]);
    expect(approver.calls.all).toHaveLength(0);
  });

  test('is closed if no handler could take it', async () => {
    const { desktop, bob, approver, handler } = await start();
    await handler.unregister();
    const observer = await desktop.add(TestObserver);
    await bob.send(ADA, 'anyone?');
    expect(await death((await observer.calls.next()).channels[0]!)).toMatchObject({ code: 'ObjectRemoved' });
    expect(approver.calls.all).toHaveLength(0);
  });

  test('is reported lost when its channel closes, or its connection manager is killed', async () => {
    const { desktop, connection, incoming } = await start();
    for (const lose of ['close', 'kill']) {
      const operation = await incoming();
      const channel = operation.channels[0]!;
      const lost = operation.once('channelLost');
      await (lose === 'close' ? channel.destroy() : desktop.kill(connection.busName));
      const [which, error] = await lost;
      expect([which === channel, operation.channels]).toEqual([true, []]);
      expect(await death(operation)).toMatchObject({ code: 'ObjectRemoved' });
      await expect(operation.claim()).rejects.toBe(error);
    }
    expect(await death(connection)).toMatchObject({ code: 'NameOwnerLost' });
  });

  test('outlives the dispatcher, and the next one offers it to the same clients', async () => {
    const { desktop, approver, handler, incoming } = await start();
    const operation = await incoming();
    await desktop.kill(operation.busName);
    expect(await death(operation)).toMatchObject({ code: 'NameOwnerLost' });
    await expect(operation.handleWith()).rejects.toBe(operation.invalidated);
    expect(operation.channels[0]!.invalidated).toBeUndefined();

    await desktop.factory.channelDispatcher();
    await (await approver.calls.next()).handleWith();
    expect((await handler.calls.next()).channels.map(texts)).toEqual([['hello']]);
  });
});
