import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { IRC_CM } from '../../examples/irc-cm/irc-user';
import { describeWithPeers, Lan, type Host } from '../../lab';
import { makeCertificate } from '../../lab/certificate';
import { Ngircd } from '../../lab/ngircd';
import { CHAT, TERMINAL, withTerminal } from './chats';

const COMMAND = [...CHAT, '--cm', 'irc', 'server=127.0.0.1', 'port=6697', 'use-ssl=true'];

describeWithPeers(['ngircd', 'openssl'], 'chat on an IRC server with a password and a self-signed certificate', () => {
  let lan: Lan;
  let host: Host;
  let fingerprint: string;
  beforeAll(async () => {
    lan = await Lan.start();
    host = await lan.addHost('one');
    const { cert, key } = await makeCertificate(host.home, 'DNS:other.test');
    fingerprint = new X509Certificate(readFileSync(cert)).fingerprint256;
    const config = `[Global]\nPassword = sesame\n[SSL]\nCertFile = ${cert}\nKeyFile = ${key}\nPorts = 6697`;
    const [server] = await Promise.all([Ngircd.start(host, { config }), host.run([...IRC_CM, 'install'])]);
    await server.daemon.waitFor(':6697');
  });
  afterAll(() => lan.close());

  test('a terminal asks about both, and /nick works afterwards', async () => {
    const chat = host.start(withTerminal([...COMMAND, 'account=ada', 'password-prompt=true']), TERMINAL);
    await chat.waitFor('Password');
    chat.write('sesame\r');
    await chat.waitFor('Trust it this once?');
    expect(chat.log).toContain('Subject: CN=lab');
    expect(chat.log).toContain(`SHA-256: ${fingerprint}`);
    chat.write('y\r');
    await chat.waitFor(/Online as ada[^]*> /);
    chat.write('/nick lovelace\r');
    await chat.waitFor('You are now lovelace');
    chat.write('/quit\r');
    expect(await chat.exited).toBe(0);
    expect(chat.log).not.toContain('sesame');
  });

  test('Enter alone refuses the certificate', async () => {
    const chat = host.start(withTerminal([...COMMAND, 'account=bob', 'password=sesame']), TERMINAL);
    await chat.waitFor('Trust it this once?');
    chat.write('\r');
    expect(await chat.exited).toBe(1);
    expect(chat.log).toContain('the certificate of 127.0.0.1 was not trusted');
  });

  test('a piped line cannot approve it', async () => {
    const chat = host.start([...COMMAND, 'account=cat', 'password=sesame']);
    chat.write('y\n');
    expect(await chat.exited).toBe(1);
    expect(chat.log).toContain(fingerprint);
    expect(chat.stderr).toContain('needs approval: run chat on a terminal');
  });
});
