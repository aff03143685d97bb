import { ChannelTypeServerAuthentication, ChannelTypeServerTLSConnection as Tls } from '../../../src/spec';
import { AuthenticationTLSCertificate, Channel, ChannelInterfaceSASLAuthentication as Sasl } from '../../../src/spec';
import { ConnectionInterfaceContactInfo, ConnectionInterfaceSimplePresence, SASLStatus } from '../../../src/spec';
import { ConnectionStatus, ConnectionStatusReason as Reason } from '../../../src/spec';
import { describeWithPeers, Lan, MISSION_CONTROL, type Host } from '../../lab';
import { ChannelInterfaceSecurable as Securable } from '../../../src/spec';
import { makeCertificate } from '../../lab/certificate';
import { startInspircd } from '../../lab/inspircd';
import { Ngircd } from '../../lab/ngircd';
import { IRC_CM, IrcUser } from './irc-user';

let lan: Lan;
let host: Host;
beforeEach(async () => {
  lan = await Lan.start();
  host = await lan.addHost('here', { links: [] });
});
afterEach(() => lan.close());

async function failureOf(...args: Parameters<typeof IrcUser.offline>) {
  const user = await IrcUser.offline(...args);
  await user.startConnecting();
  return user.failure();
}

const connected = (user: IrcUser) =>
  user.wire.waitFor('StatusChanged', ([status]) => status === ConnectionStatus.Connected);

describeWithPeers(['ngircd', 'openssl'], 'irc-cm logging in to ngIRCd', () => {
  const withPassword = '[Global]\nPassword = sesame\n';

  test("each failure gets the spec's error", async () => {
    await Ngircd.start(host, { config: withPassword });
    await IrcUser.online(host, 'ada', { password: 'sesame' });
    const failures = await Promise.all([
      failureOf(host, 'ADA', { password: 'sesame' }),
      failureOf(host, 'bob', { password: 'barley' }),
      failureOf(host, 'bob', { port: 1 }),
      failureOf(host, 'bob', { 'use-ssl': true, port: 6667 }),
    ]);
    expect(failures).toMatchObject([
      { error: 'AlreadyConnected', reason: Reason.NameInUse },
      { error: 'AuthenticationFailed', reason: Reason.AuthenticationFailed },
      { error: 'ConnectionRefused', reason: Reason.NetworkError },
      { error: 'EncryptionError', reason: Reason.EncryptionError },
    ]);
  });

  test('with password-prompt the user is asked, and the password is never logged', async () => {
    await Ngircd.start(host, { config: withPassword });
    const ada = await IrcUser.offline(host, 'ada', { 'password-prompt': true });
    await ada.startConnecting();
    const prompt = await ada.incoming(ChannelTypeServerAuthentication.name);
    await prompt.call(Sasl, 'StartMechanismWithData', ['X-TELEPATHY-PASSWORD', Buffer.from('sesame')]);
    await ada.wire.waitFor('SASLStatusChanged', ([status]) => status === SASLStatus.ServerSucceeded);
    await prompt.call(Sasl, 'AcceptSASL', []);
    await connected(ada);
    expect(ada.daemon!.log).not.toContain('sesame');
  });

  test('over TLS, a trusted certificate needs nobody; another needs a client to accept it', async () => {
    const { cert, key } = await makeCertificate(host.home, 'IP:127.0.0.1');
    const server = await Ngircd.start(host, {
      config: `${withPassword}[SSL]\nCertFile = ${cert}\nKeyFile = ${key}\nPorts = 6697`,
    });
    await server.daemon.waitFor(':6697');
    const parameters = { port: 6697, 'use-ssl': true, password: 'sesame' };
    const [trusting, accepting, closing] = await Promise.all([
      IrcUser.offline(host, 'ada', parameters, { NODE_EXTRA_CA_CERTS: cert }),
      IrcUser.offline(host, 'bob', parameters),
      IrcUser.offline(host, 'cat', parameters),
    ]);
    await Promise.all([trusting.connect(), accepting.startConnecting(), closing.startConnecting()]);
    expect(trusting.wire.all('NewChannels')).toEqual([]);

    await (await closing.incoming(Tls.name)).call(Channel, 'Close', []);
    expect(await closing.failure()).toMatchObject({ error: 'Cert.SelfSigned', reason: Reason.CertSelfSigned });
    const certificate = await (await accepting.incoming(Tls.name)).get(Tls, 'ServerCertificate');
    await accepting.at(certificate).call(AuthenticationTLSCertificate, 'Accept', []);
    await connected(accepting);
    await accepting.send('ada', 'in private');
    expect(await trusting.receives()).toMatchObject([{ content: 'in private' }]);

    const exposed = await IrcUser.online(host, 'dan', { password: 'sesame' });
    const channels = await Promise.all([trusting.join('#safe'), accepting.open('ada'), exposed.open('ada')]);
    expect(await Promise.all(channels.map((channel) => channel.getAll(Securable)))).toEqual([
      { Encrypted: true, Verified: true },
      { Encrypted: true, Verified: true },
      { Encrypted: false, Verified: false },
    ]);
  });

  test('a server that stops answering is noticed, and so is one that goes', async () => {
    const { daemon } = await Ngircd.start(host);
    const [ada, bob] = await Promise.all([
      IrcUser.online(host, 'ada', { 'keepalive-interval': 1 }),
      IrcUser.online(host, 'bob'),
    ]);
    daemon.kill('SIGSTOP');
    expect(await ada.failure()).toMatchObject({
      error: 'ConnectionLost',
      'debug-message': 'the server has stopped answering',
    });
    await daemon.stop();
    expect(await bob.failure()).toMatchObject({ error: 'ConnectionLost', reason: Reason.NetworkError });
  });
});

describeWithPeers(['ngircd', 'telepathy-mission-control-5'], "irc-cm in Idle's place", () => {
  test('Mission Control brings an Idle account online through it', async () => {
    const server = await Ngircd.start(host);
    host.env.DBUS_SESSION_BUS_ADDRESS = (await host.startBus(MISSION_CONTROL)).address;
    await host.run([...IRC_CM, 'install', '--name', 'idle']);
    const parameters = [
      'string:account=ada',
      'string:server=127.0.0.1',
      'uint:port=6667',
      'string:quit-message=Toodles',
    ];
    const account = (
      await host.run(['mc-tool', 'add', 'idle/irc', 'IRC', ...parameters, 'bool:use-sasl=false'])
    ).trim();
    await host.run(['mc-tool', 'enable', account]);
    await host.run(['mc-tool', 'request', account, 'available']);
    await server.daemon.waitFor(/User "ada!.* registered/);
    const bob = await IrcUser.online(host, 'bob');
    // Idle would have called itself "telepathy-idle".
    const fields = await bob.connection.call(ConnectionInterfaceContactInfo, 'RequestContactInfo', [
      (await bob.contact('ada')).handle,
    ]);
    expect(fields).toContainEqual(['fn', [], ['ada']]);
  });
});

describeWithPeers(['inspircd', 'atheme-services'], 'irc-cm with InspIRCd and Atheme', () => {
  beforeEach(() => startInspircd(host, { ada: 'sesame' }));

  test('SASL PLAIN logs in to the account, and a wrong password fails', async () => {
    expect(await failureOf(host, 'ada', { password: 'barley' })).toMatchObject({ error: 'AuthenticationFailed' });
    const [ada, bob] = await Promise.all([
      IrcUser.online(host, 'ada', { password: 'sesame' }),
      IrcUser.online(host, 'bob', { password: 'unused', 'use-sasl': false }),
    ]);
    const ask = async (id: string) =>
      bob.connection.call(ConnectionInterfaceContactInfo, 'RequestContactInfo', [(await bob.contact(id)).handle]);
    expect(await ask(ada.id)).toContainEqual(['x-irc-registered-nick', [], ['true']]);
    expect(await ask(bob.id)).toContainEqual(['x-irc-registered-nick', [], ['false']]);
  });

  test("server-time, away-notify and the server's case mapping", async () => {
    const [ann, bob] = await Promise.all([IrcUser.online(host, 'Ann[m]'), IrcUser.online(host, 'bob')]);
    expect(ann.id).toBe('ann[m]');
    await ann.connection.call(ConnectionInterfaceSimplePresence, 'SetPresence', ['away', 'tea']);
    const hers = await ann.join('#lounge');
    await bob.join('#lounge');
    await bob.sees('ANN{M}', 'away');
    await ann.connection.call(ConnectionInterfaceSimplePresence, 'SetPresence', ['available', '']);
    await bob.sees('ann[m]', 'available');
    await ann.send(hers, 'back');
    expect(await bob.receives()).toMatchObject([{ 'message-sender-id': 'ann[m]', 'message-sent': expect.any(BigInt) }]);
    await ann.disconnect();
    await bob.sees('ann[m]', 'offline');
  });
});
