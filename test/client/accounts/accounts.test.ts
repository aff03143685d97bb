import { Account, ConnectionPresenceType, ConnectionStatus } from '../../../src/client';
import { describeWithPeers, HAZE } from '../../lab';
import { death, Desktop, ECHO, useLan } from '../dispatch/desktop';

describeWithPeers(['telepathy-mission-control-5'], 'accounts', () => {
  const lan = useLan();

  test('an account is created, configured and removed, and another program sees each step', async () => {
    const desktop = await Desktop.start(lan(), 'echo-cm');
    const manager = await desktop.factory.accountManager();
    const other = await (await desktop.program()).accountManager();
    expect(manager.accounts).toEqual([]);

    const added = other.once('added');
    const account = await manager.createAccount({ ...ECHO, displayName: 'Echo', nickname: 'Me', icon: 'im-echo' });
    expect(manager.accounts).toEqual([account]);
    expect(await desktop.factory.account(account.objectPath)).toBe(account);
    const [seen] = await added;
    expect(seen).toMatchObject({ managerName: 'echo', protocolName: 'echo', displayName: 'Echo', valid: true });
    expect(account).toMatchObject({ nickname: 'Me', icon: 'im-echo', enabled: false, hasBeenOnline: false });
    expect(account.parameters).toEqual({ account: 'me' });

    const settings = { displayName: 'Cave', service: 'cave', connectAutomatically: true };
    await account.configure({ ...settings, automaticPresence: { status: 'dnd', message: 'shh' } });
    expect(account).toMatchObject(settings);
    expect(account.automaticPresence).toEqual({ type: ConnectionPresenceType.Busy, status: 'dnd', message: 'shh' });
    while (seen.displayName !== 'Cave') await seen.once('changed');

    await account.updateParameters({ account: null });
    expect(account.parameters).toEqual({});
    await expect(account.connect()).rejects.toThrow("'Cave' is not valid");

    const removed = other.once('removed');
    await account.remove();
    await account.remove();
    expect((await removed)[0]).toBe(seen);
    expect([account.removed, manager.accounts, other.accounts]).toEqual([true, [], []]);
  });

  test('bad input is refused, and nothing is stored', async () => {
    const { factory } = await Desktop.start(lan(), 'echo-cm');
    const manager = await factory.accountManager();
    const create = (spec: object) => manager.createAccount({ ...ECHO, ...spec });
    await expect(create({ parameters: { account: 7 } })).rejects.toThrow("bad value for 'account'");
    await expect(create({ parameters: { account: 'me', port: 7 } })).rejects.toThrow("no parameter 'port'");
    await expect(create({ parameters: {} })).rejects.toMatchObject({ code: 'InvalidArgument' });
    await expect(create({ protocol: 'irc' })).rejects.toThrow("no protocol 'irc'");
    await expect(create({ requestedPresence: 'asleep' })).rejects.toThrow('not a well-known status');
    await expect(factory.account('/nowhere')).rejects.toThrow("not an account's path");
    await expect(factory.account('/org/freedesktop/Telepathy/Account/echo/echo/nobody0')).rejects.toThrow();
    expect(manager.accounts).toEqual([]);
  });

  test('it connects, reconnects and goes offline, and its contacts lead back to it', async () => {
    const desktop = await Desktop.start(lan(), 'echo-cm');
    const account = await (
      await desktop.factory.want(Account, Account.connection).accountManager()
    ).createAccount(ECHO);
    const connection = await account.connect();
    expect(account).toMatchObject({ status: ConnectionStatus.Connected, enabled: true, error: undefined });
    expect((await connection.contact('bob')).connection.account).toBe(account);
    expect(await account.connect()).toBe(connection);
    expect(account.connection).toBe(connection);
    expect(account).toMatchObject({ normalizedName: 'me', hasBeenOnline: true });

    const other = await desktop.program();
    const stranger = await other.connection(connection.objectPath);
    expect(stranger.account).toBeUndefined();
    const { accounts } = await other.accountManager();
    expect(stranger.account).toBe(accounts[0]);

    expect(await account.updateParameters({ account: 'you' })).toEqual(['account']);
    await account.reconnect();
    while ([undefined, connection].includes(account.connection)) await account.once('connection');
    expect((await account.connection!.connect()).self.id).toBe('you');
    expect(connection.account).toBe(account);

    await account.requestPresence('offline');
    expect(account.requestedPresence.type).toBe(ConnectionPresenceType.Offline);
    while (account.status !== ConnectionStatus.Disconnected) await account.once('status');
    expect([account.connection, account.error]).toEqual([undefined, undefined]);
  });

  test('connect rejects with the reason why the connection failed', async () => {
    const { factory } = await Desktop.start(lan(), 'echo-cm');
    const account = await (await factory.accountManager()).createAccount({ ...ECHO, parameters: { account: '' } });
    await expect(account.connect()).rejects.toMatchObject({ name: 'TelepathyError' });
    expect(account.error).toBeDefined();
  });

  test('proxies die with Mission Control, and the factory starts another', async () => {
    const desktop = await Desktop.start(lan(), 'echo-cm');
    const manager = await desktop.factory.accountManager();
    const account = await manager.createAccount(ECHO);
    await desktop.kill(manager.busName);
    expect(await death(account)).toMatchObject({ code: 'NameOwnerLost' });
    await expect(account.remove()).rejects.toBe(account.invalidated);
    const { accounts } = await desktop.factory.accountManager();
    expect(accounts.map(({ objectPath }) => objectPath)).toEqual([account.objectPath]);
  });
});

describeWithPeers(['telepathy-mission-control-5', 'telepathy-haze'], 'an account of a manager written in C', () => {
  const lan = useLan();

  test('plain values take the types that the protocol declares', async () => {
    const { factory } = await Desktop.start(lan(), 'echo-cm', HAZE);
    const parameters = { account: 'ada', server: 'localhost', port: 6697, ssl: true };
    const manager = await factory.accountManager();
    const account = await manager.createAccount({ manager: 'haze', protocol: 'irc', parameters });
    await account.updateParameters({ port: 7000, ssl: null });
    expect(account.parameters).toEqual({ account: 'ada', server: 'localhost', port: 7000 });
    await expect(account.updateParameters({ port: -1 })).rejects.toThrow("bad value for 'port'");
  });
});
