import { pathOfName } from '../../../src/bus/names';
import { RemoteObject } from '../../../src/bus/remote-object';
import { Connection, ConnectionManager, ConnectionStatus, Variant } from '../../../src/spec';
import { MANAGER_PREFIX } from '../../../src/spec/well-known-names';
import { describeWithPeers, type Host, Lan, Ngircd } from '../../lab';
import { IrcClient } from '../../lab/irc-client';
import { startZnc, ZNC_PORT } from '../../lab/znc';
import { strings } from '../../support/raw-user';
import { IrcUser } from './irc-user';

const SECRET = 'sesame';
const NETWORKS = { home: { port: 6667, room: '#lounge' }, work: { port: 6668, room: '#office' } };
type Network = keyof typeof NETWORKS;

const login = (network: Network) => ({ port: ZNC_PORT, password: `ada/${network}:${SECRET}` });

describeWithPeers(['znc', 'ngircd'], 'irc-cm behind ZNC', () => {
  let lan: Lan;
  let host: Host;
  /** They are on the servers themselves: Bob at home and Cy at work, each in a room with Ada's bouncer. */
  let bob: IrcClient;
  let cy: IrcClient;

  async function regular(nick: string, network: Network) {
    const { port, room } = NETWORKS[network];
    await Ngircd.start(host, { port });
    const client = await IrcClient.logIn(host, nick, { port });
    await client.does(`JOIN ${room}`);
    return client;
  }

  beforeEach(async () => {
    lan = await Lan.start();
    host = await lan.addHost('here');
    [bob, cy] = await Promise.all([regular('bob', 'home'), regular('cy', 'work')]);
    await startZnc(host, { nick: 'ada', password: SECRET, networks: NETWORKS });
    await bob.hears(/^:ada!\S+ JOIN /);
  });
  afterEach(() => lan.close());

  /** Waits for a message with such a text, and returns it. */
  async function message(user: IrcUser, text: RegExp) {
    const find = () => user.messages.find(({ content }) => text.test(content));
    await user.wire.waitFor('MessageReceived', () => Boolean(find()));
    return find();
  }

  test('*status takes a command and answers', async () => {
    const ada = await IrcUser.online(host, 'ada', login('home'));
    await ada.send('*status', 'Version');
    expect(await message(ada, /^ZNC \d/)).toMatchObject({ 'message-sender-id': '*status' });
  });

  test('what the user says from another client shows in the chat that it went to', async () => {
    const ada = await IrcUser.online(host, 'ada', login('home'));
    const [chat, room] = [await ada.open('bob'), await ada.join('#lounge')];
    const phone = await IrcClient.logIn(host, 'ada', login('home'));
    phone.say('PRIVMSG bob :just for you', 'PRIVMSG #lounge :for everyone');

    await message(ada, /everyone/);
    expect(ada.messages).toMatchObject([
      { 'message-sender-id': 'ada', content: 'just for you' },
      { 'message-sender-id': 'ada', content: 'for everyone' },
    ]);
    const arrivals = ada.wire.heard.filter(({ name }) => name === 'MessageReceived');
    expect(arrivals.map(({ path }) => path)).toEqual([chat.objectPath, room.objectPath]);
  });

  test('the member list starts afresh when the bouncer rejoins', async () => {
    const ada = await IrcUser.online(host, 'ada', login('home'));
    const room = await ada.join('#lounge');
    expect(await ada.members(room)).toEqual(['ada', 'bob']);
    const dot = await IrcClient.logIn(host, 'dot');

    await ada.send('*status', 'Disconnect');
    await bob.hears(/^:ada!\S+ QUIT /);
    await dot.does('JOIN #lounge');
    await bob.does('PART #lounge');
    await ada.send('*status', 'Connect');
    await dot.hears(/^:ada!\S+ JOIN /);
    dot.say('PRIVMSG #lounge :welcome back');
    await message(ada, /welcome back/);
    expect(await ada.members(room)).toEqual(['ada', 'dot']);
  });

  test('what was said meanwhile is scrollback, and what is said now is not', async () => {
    // ZNC answers the VERSION itself while no client is attached, so it has stored what came before.
    bob.say('PRIVMSG #lounge :earlier', 'PRIVMSG ada :earlier, in private', 'PRIVMSG ada :\x01VERSION\x01');
    await bob.hears(/^:ada!\S+ NOTICE bob /);

    const ada = await IrcUser.online(host, 'ada', login('home'));
    const played = { 'message-sender-id': 'bob', scrollback: true };
    expect(await message(ada, /^earlier$/)).toMatchObject(played);
    expect(await message(ada, /^earlier, in private$/)).toMatchObject(played);
    bob.say('PRIVMSG #lounge :now');
    expect((await message(ada, /^now$/)).scrollback).toBeFalsy();
  });

  test('two accounts that differ only by password are two connections, and no name gives the password away', async () => {
    await cy.hears(/^:ada!\S+ JOIN /);
    const home = await IrcUser.online(host, 'ada', login('home'));
    const { bus } = home.connection;
    const manager = new RemoteObject(bus, `${MANAGER_PREFIX}irc`, pathOfName(`${MANAGER_PREFIX}irc`));
    const [name, path] = await manager.call(ConnectionManager, 'RequestConnection', [
      'irc',
      {
        ...strings({ account: 'ada', server: '127.0.0.1', password: login('work').password }),
        port: new Variant('u', ZNC_PORT),
      },
    ]);
    const work = new IrcUser(new RemoteObject(bus, name, path), home.wire);
    await work.connection.call(Connection, 'Connect', []);
    await work.wire.waitFor('StatusChanged', ([status]) => status === ConnectionStatus.Connected, { path });

    await Promise.all([home.send('bob', 'from home'), work.send('cy', 'from work')]);
    await Promise.all([bob.hears(/ PRIVMSG bob :from home$/), cy.hears(/ PRIVMSG cy :from work$/)]);
    expect(`${home.connection.busName} ${name}`).not.toContain(SECRET);
  });
});
