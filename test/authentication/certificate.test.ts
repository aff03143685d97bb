import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { connect, createServer, type Server } from 'node:tls';
import { BaseConnection, CertificateMixin } from '../../src';
import {
  AuthenticationTLSCertificate as Certificate,
  Channel,
  ChannelTypeServerTLSConnection as Tls,
} from '../../src/spec';
import { Connection, ConnectionStatusReason as Reason, TLSCertificateRejectReason, Variant } from '../../src/spec';
import type { ChannelDetails } from '../../src/spec';
import { describeWithPeers } from '../lab';
import { makeCertificate } from '../lab/certificate';
import { errorOf } from '../support/outcomes';
import { accountOnly, useServices } from '../support/service';

describeWithPeers(['openssl'], 'CertificateMixin', () => {
  const { request } = useServices();
  let server: Server;
  let cert: Buffer;

  beforeAll(async () => {
    const folder = mkdtempSync(join(tmpdir(), 'certificate-'));
    const files = await makeCertificate(folder, 'DNS:other.test');
    cert = readFileSync(files.cert);
    server = createServer({ cert, key: readFileSync(files.key) }, (socket) =>
      socket.on('error', () => undefined).resume(),
    );
    rmSync(folder, { recursive: true });
    await once(server.listen(0, '127.0.0.1'), 'listening');
  });
  afterAll(() => server.close());

  /** A connection to a server whose certificate has a trusted issuer and the wrong name. */
  async function doubted(servername = 'irc.test') {
    const sent = jest.fn();
    class Secure extends BaseConnection<typeof accountOnly> {
      readonly certificates = this.use(new CertificateMixin());
      protected async connect() {
        const { port } = server.address() as AddressInfo;
        const socket = connect({
          host: '127.0.0.1',
          port,
          servername,
          ca: cert,
          rejectUnauthorized: false,
        });
        await once(socket, 'secureConnect');
        await this.certificates.verify(socket, 'irc.test');
        sent(socket.destroy());
        return { selfId: 'me' };
      }
    }
    const session = await request(Secure);
    await session.remote.call(Connection, 'Connect', []);
    const [[[path]]] = (await session.wire.waitFor('NewChannels')) as [ChannelDetails[]];
    const channel = session.at(path);
    const ending = async () => (await session.wire.waitFor('StatusChanged', ([status]) => status !== 1))[1];
    return { session, channel, certificate: session.at(await channel.get(Tls, 'ServerCertificate')), sent, ending };
  }

  test('the connection waits until a client accepts the chain, and the object goes with the channel', async () => {
    const { session, channel, certificate, sent, ending } = await doubted();
    expect(await channel.getAll(Tls)).toMatchObject({ Hostname: 'irc.test', ReferenceIdentities: ['irc.test'] });
    expect(await certificate.get(Certificate, 'CertificateChainData')).toEqual([new X509Certificate(cert).raw]);
    expect(await errorOf(certificate.call(Certificate, 'Reject', [[]]))).toBe('InvalidArgument');
    expect(sent).not.toHaveBeenCalled();
    await certificate.call(Certificate, 'Accept', []);
    expect([await ending(), session.wire.all('Accepted'), sent.mock.calls.length]).toEqual([Reason.Requested, [[]], 1]);
    await channel.call(Channel, 'Close', []);
    expect(await errorOf(certificate.getAll(Certificate))).toBe('UnknownObject');
  });

  test("a rejection ends the connection for the client's reason", async () => {
    const { session, certificate, sent, ending } = await doubted();
    const details = { 'user-requested': new Variant('b', true) };
    await certificate.call(Certificate, 'Reject', [[[TLSCertificateRejectReason.Revoked, 'com.example.No', details]]]);
    expect([await ending(), sent.mock.calls]).toEqual([Reason.CertRevoked, []]);
    expect(session.wire.all('ConnectionError')[0][1]).toMatchObject(details);
  });

  test.each(['irc.test', 'other.test'])('with nobody to ask, our verdict stands (dialled as %s)', async (name) => {
    const { channel, sent, ending } = await doubted(name);
    await channel.call(Channel, 'Close', []);
    expect([await ending(), sent.mock.calls]).toEqual([Reason.CertHostnameMismatch, []]);
  });
});
