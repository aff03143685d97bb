import { X509Certificate } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { TLSSocket } from 'node:tls';
import {
  CertificateChannel,
  Connection,
  PasswordChannel,
  TLSCertificateRejectReason,
  type Channel,
} from '../../../src/client';
import { IRC_CM } from '../../examples/irc-cm/irc-user';
import { describeWithPeers, IDLE } from '../../lab';
import { makeCertificate } from '../../lab/certificate';
import { Calls, Desktop, TestHandler, useLan } from '../dispatch/desktop';

describeWithPeers(['telepathy-mission-control-5', 'telepathy-idle', 'openssl'], 'prompts of IRC managers', () => {
  const lan = useLan();
  let cert: Buffer, key: Buffer;
  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'certificate-'));
    const files = await makeCertificate(folder, 'DNS:other.test');
    [cert, key] = [readFileSync(files.cert), readFileSync(files.key)];
    rmSync(folder, { recursive: true });
  });

  /** Starts connecting to a server with a self-signed certificate, which welcomes anyone. */
  async function connecting(manager: string, route: string) {
    const desktop = await Desktop.start(lan(), 'echo-cm', IDLE);
    const { factory, host } = desktop;
    await host.run([...IRC_CM, 'install']);
    const lines: string[] = [];
    const server = await host.listen();
    server.on('connection', (plain) => {
      const input = new TLSSocket(plain, { isServer: true, cert, key }).on('error', () => undefined);
      const reader = createInterface({ input }).on('error', () => undefined);
      reader.on('line', (line) => {
        lines.push(line);
        if (line.startsWith('USER')) input.write(':s.test 001 ada :Welcome\r\n:s.test 376 ada :End\r\n');
      });
    });
    const parameters = {
      account: 'ada',
      server: '127.0.0.1',
      port: server.port,
      'use-ssl': true,
      'password-prompt': true,
    };

    const prompts = new Calls<Channel>();
    let connected;
    if (route === 'directly') {
      factory.want(Connection, Connection.channels);
      const connection = await (await factory.connectionManager(manager)).protocol('irc').requestConnection(parameters);
      connection.on('channel', (channel) => prompts.add(channel));
      connected = connection.connect();
    } else {
      const filters = [PasswordChannel.filter, CertificateChannel.filter];
      await desktop.add(TestHandler, { filters, hook: ({ channels }) => prompts.add(channels[0]) });
      const accounts = await factory.accountManager();
      connected = (await accounts.createAccount({ manager, protocol: 'irc', parameters })).connect();
    }
    const outcome = connected.then(({ self }) => self.id).catch((error) => error.code);

    /** The managers ask in different orders, and irc-cm's verdict on the password waits for the certificate's. */
    async function nextCertificate() {
      const prompt = await prompts.next();
      if (prompt instanceof CertificateChannel) return prompt;
      (prompt as PasswordChannel).provide('sesame').catch(() => undefined);
      return (await prompts.next()) as CertificateChannel;
    }
    return { lines, prompts, outcome, nextCertificate };
  }

  describe.each([
    ['idle', 'directly'],
    ['idle', 'through Mission Control'],
    ['irc', 'directly'],
    ['irc', 'through Mission Control'],
  ])('%s, %s', (manager, route) => {
    test('answering both logs in', async () => {
      const { lines, prompts, outcome, nextCertificate } = await connecting(manager, route);
      const prompt = await nextCertificate();
      const { subject, issuer, fingerprint256 } = new X509Certificate(cert);
      expect([prompt.hostname, prompt.issuedTo, prompt.issuedBy, prompt.fingerprint]).toEqual([
        '127.0.0.1',
        subject,
        issuer,
        fingerprint256,
      ]);
      await prompt.accept();
      if (prompts.all[0] === prompt) await ((await prompts.next()) as PasswordChannel).provide('sesame');
      expect(await outcome).toBe('ada');
      expect(lines).toContainEqual(expect.stringMatching(/^PASS :?sesame$/));
    });

    test('rejecting the certificate sends nothing', async () => {
      const { lines, outcome, nextCertificate } = await connecting(manager, route);
      await (await nextCertificate()).reject({ reason: TLSCertificateRejectReason.SelfSigned });
      expect(await outcome).toBe(manager === 'idle' ? 'NetworkError' : 'Cert.SelfSigned');
      expect(lines).toEqual([]);
    });
  });
});
