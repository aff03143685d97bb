import { countAbortActions } from '../../../src/lifetime/abort-actions';
import { Proxy, TelepathyError, type ClientFactory, type TextChannel } from '../../../src/client';
import { pathOfName } from '../../../src/bus/names';
import { ClientHandler, Variant } from '../../../src/spec';
import { describeWithPeers } from '../../lab';
import { gate } from '../../support/outcomes';
import { chatWith, death, Desktop, ECHO, TestHandler, TestObserver, useLan } from './desktop';

describeWithPeers(['telepathy-mission-control-5'], 'channel requests', () => {
  const lan = useLan();

  async function start() {
    const desktop = await Desktop.start(lan(), 'echo-cm');
    const { factory } = desktop;
    const dispatcher = await factory.channelDispatcher();
    const account = await (await factory.accountManager()).createAccount({ ...ECHO, enabled: true });
    return { desktop, factory, dispatcher, account };
  }

  const remote = (factory: ClientFactory, { busName }: { busName: string }) =>
    new Proxy({ factory, busName, objectPath: pathOfName(busName) });

  test('create-and-handle brings the account online and gives a working chat, which is not another program’s', async () => {
    const { desktop, dispatcher, account } = await start();
    const bystander = await desktop.add(TestHandler, {}, await desktop.program());
    const chat = (await dispatcher.createAndHandle(account, chatWith('bob'))) as TextChannel;
    const echo = chat.once('message');
    await chat.send('hello');
    expect((await echo)[0].text).toBe('hello');
    expect(chat.connection.account).toBe(account);
    expect(await dispatcher.ensureAndHandle(account, chatWith('bob'))).toBe(chat);
    await expect(dispatcher.createAndHandle(account, chatWith('bob'))).rejects.toMatchObject({ code: 'NotAvailable' });

    const other = bystander.factory;
    const theirs = (await other.channelDispatcher()).ensureAndHandle(
      await other.account(account.objectPath),
      chatWith('bob'),
    );
    await expect(theirs).rejects.toMatchObject({ code: 'NotYours' });
    expect(bystander.calls.all).toHaveLength(0);

    bystander.hook = () => Promise.reject(new TelepathyError('NotCapable', 'no room'));
    await expect(dispatcher.delegate(chat)).rejects.toBeInstanceOf(TelepathyError);
    expect(await dispatcher.ensureAndHandle(account, chatWith('bob'))).toBe(chat);
    bystander.hook = undefined;
    await dispatcher.delegate(chat, { preferredHandler: bystander });
    expect((await bystander.calls.next()).channels[0]!.objectPath).toBe(chat.objectPath);
    await expect(dispatcher.ensureAndHandle(account, chatWith('bob'))).rejects.toMatchObject({ code: 'NotYours' });
  });

  test('the preferred handler gets the request, its time and its hints, and presents the channel again', async () => {
    const { desktop, factory, dispatcher, account } = await start();
    const usual = await desktop.add(TestHandler);
    const observer = await desktop.add(TestObserver);
    const fields = { name: 'Special', unique: true, capabilities: ['org.example.Chat/loud'] };
    const handler = await desktop.add(TestHandler, fields, await desktop.program());
    const hints = { 'org.example.Mood': new Variant('s', 'calm') };
    const options = { preferredHandler: handler, userActionTime: 42, hints };
    const channel = await dispatcher.createChannel(account, chatWith('bob'), options);

    const { requests, userActionTime, channels } = await handler.calls.next();
    expect(userActionTime).toBe(42n);
    expect(requests).toMatchObject([{ userActionTime: 42n, preferredHandler: handler.busName, hints }]);
    expect(requests[0]!.requestedProperties['org.freedesktop.Telepathy.Channel.TargetID']!.value).toBe('bob');
    expect(await handler.anticipated.next()).toBe(requests[0]);
    expect(await requests[0]!.result()).toBe(channels[0]);
    expect(await observer.calls.next()).toMatchObject({
      operation: undefined,
      recovering: false,
      requests: [{ hints }],
    });
    expect(await remote(factory, handler).getAll(ClientHandler)).toMatchObject({
      HandledChannels: [channel.objectPath],
      Capabilities: fields.capabilities,
      BypassApproval: false,
    });

    expect(await dispatcher.ensureChannel(account, chatWith('bob'), { userActionTime: 'now' })).toBe(channel);
    expect((await handler.presented.next()).userActionTime).toBe(2n ** 63n - 1n);
    await dispatcher.present(channel, { userActionTime: 43 });
    expect((await handler.presented.next()).userActionTime).toBe(43n);
    expect([usual.calls.all.length, handler.calls.all.length]).toEqual([0, 1]);

    const late = await desktop.add(TestObserver, { name: 'Late', recover: true });
    const recovered = await late.calls.next();
    expect([recovered.recovering, recovered.channels[0] === channel]).toEqual([true, true]);

    await channel.close();
    await death(channels[0]!);
    expect(handler.handledChannels).toHaveLength(0);
  });

  test('a request is cancelled before it proceeds, or by a signal on its way', async () => {
    const { desktop, dispatcher, account } = await start();
    const handler = await desktop.add(TestHandler, {}, await desktop.program());
    const request = await dispatcher.request(account, chatWith('ann'));
    await request.cancel();
    await expect(request.result()).rejects.toMatchObject({ code: 'Cancelled' });

    const held = gate();
    const observer = await desktop.add(TestObserver, { hook: () => held.passed });
    const controller = new AbortController();
    const outcome = dispatcher.createChannel(account, chatWith('bob'), controller).catch((error) => error);
    const { channels, requests } = await observer.calls.next();
    controller.abort(new Error('changed my mind'));
    expect(await outcome).toBe(controller.signal.reason);
    await death(channels[0]!);
    held.open();
    expect(await death(requests[0]!)).toBeInstanceOf(TelepathyError);
    expect(handler.calls.all).toHaveLength(0);
  });

  test('a request fails if its handler or the manager refuses it, or the dispatcher dies', async () => {
    const { desktop, dispatcher, account } = await start();
    const hook = () => Promise.reject(new TelepathyError('NotCapable', 'no room'));
    const handler = await desktop.add(TestHandler, { hook });
    await expect(dispatcher.createChannel(account, chatWith('bob'))).rejects.toBeInstanceOf(TelepathyError);
    await death((await handler.calls.next()).channels[0]!);
    expect(handler.handledChannels).toHaveLength(0);
    const unknown = dispatcher.createChannel(account, { type: 'org.example.Type', contact: 'bob' });
    await expect(unknown).rejects.toMatchObject({ code: 'NotImplemented' });

    const request = await dispatcher.request(account, chatWith('ann'));
    await desktop.kill(dispatcher.busName);
    await expect(request.result()).rejects.toMatchObject({ code: 'NameOwnerLost' });
  });

  test('a name is valid, has one owner, and is free again after unregistering', async () => {
    const { desktop } = await start();
    await expect(desktop.add(TestHandler, { name: 'my-bot' })).rejects.toThrow('not a valid client name');
    const first = await desktop.add(TestHandler);
    const other = await desktop.program();
    await expect(desktop.add(TestHandler)).rejects.toThrow('already running');
    await expect(desktop.add(TestHandler, {}, other)).rejects.toThrow('already running');
    await first.unregister();
    expect([first.factory.bus.exportedPaths, other.bus.exportedPaths]).toEqual([[], []]);
    await desktop.add(TestHandler, {}, other);
  });

  test('1,000 dispatched channels leave no match rule, listener or proxy', async () => {
    const { desktop, factory, dispatcher, account } = await start();
    const other = await desktop.program();
    const observer = await desktop.add(TestObserver, {}, other);
    const handler = await desktop.add(TestHandler, {}, other);
    const connection = await account.connect();
    const cycle = async (index: number) =>
      (await dispatcher.createChannel(account, chatWith(`contact${index}`))).close();
    const census = async () => {
      await Promise.all(handler.calls.all.flatMap(({ channels, requests }) => [...channels, ...requests].map(death)));
      const theirs = observer.calls.all[0]!;
      const owners = [
        factory,
        dispatcher,
        account,
        connection,
        other,
        handler,
        observer,
        theirs.account,
        theirs.connection,
      ];
      return {
        rules: [await desktop.matchRules(), await desktop.matchRules(other)],
        proxies: [factory.size, other.size],
        listeners: [...owners, factory.bus, other.bus].map(({ signal }) => countAbortActions(signal)),
        handled: handler.handledChannels.length,
      };
    };
    await cycle(1000);
    const before = await census();
    for (let done = 0; done < 1000; done += 20)
      await Promise.all(Array.from({ length: 20 }, (_, i) => cycle(done + i)));
    expect(await census()).toEqual(before);
    expect(handler.calls.all).toHaveLength(1001);
  }, 240_000);
});
