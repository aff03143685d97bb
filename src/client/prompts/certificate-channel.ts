import { X509Certificate } from 'node:crypto';
import type { CallOptions } from '../../bus/pending-calls';
import { RemoteObject } from '../../bus/remote-object';
import {
  AuthenticationTLSCertificate as Certificate,
  TLSCertificateRejectReason as Reason,
  type TLSCertificateRejection,
} from '../../spec/generated/authentication-tls-certificate';
import { ChannelTypeServerTLSConnection as TlsConnection } from '../../spec/generated/channel-type-server-tls-connection';
import { ErrorName } from '../../spec/generated/errors';
import { Variant } from '../../spec/variant';
import { Channel } from '../channels/channel';
import type { ChannelFilter } from '../channels/channel-filter';
import { InvalidatedError } from '../proxy/invalidated-error';

export interface CertificateRejectOptions extends CallOptions {
  /** It decides which `Cert.` error ends the connection. Untrusted by default. */
  readonly reason?: Reason;
}

/**
 * A connection's question whether to trust its server. It stays Connecting until `accept` or `reject` is called.
 * All that the certificate says is the server's own claim, so compare `fingerprint` with one that you know.
 */
export class CertificateChannel extends Channel {
  /** For a Handler that answers these prompts. */
  static readonly filter: ChannelFilter = { type: TlsConnection.name };

  #properties = this.immutable(TlsConnection);
  #chain: readonly Uint8Array[] = [];
  #certificate?: X509Certificate;

  /** The server that the user asked for. */
  get hostname(): string {
    return this.#properties.Hostname ?? '';
  }

  /** The names for which the certificate may be made out, `hostname` among them. */
  get referenceIdentities(): readonly string[] {
    return this.#properties.ReferenceIdentities ?? [this.hostname];
  }

  /** As the manager gave it, the server's own certificate first. X.509 ones are in DER. */
  get chain(): readonly Uint8Array[] {
    return this.#chain;
  }

  /** The server's own, with its dates and `checkHost`. Undefined if it is not X.509: then the next three are empty. */
  get certificate(): X509Certificate | undefined {
    return this.#certificate;
  }

  /** Its subject on one line, such as `O=Example, CN=irc.example.org`. */
  get issuedTo(): string {
    return oneLine(this.#certificate?.subject);
  }

  get issuedBy(): string {
    return oneLine(this.#certificate?.issuer);
  }

  /** SHA-256, in upper-case hexadecimal with colons, as `openssl x509 -fingerprint -sha256` prints it. */
  get fingerprint(): string {
    return this.#certificate?.fingerprint256 ?? '';
  }

  /** Lets the connection go on, this once, and closes the channel. */
  async accept(options?: CallOptions): Promise<void> {
    this.signal.throwIfAborted();
    await this.#object.call(Certificate, 'Accept', [], { timeout: this.timeout, ...options });
    await this.close(options);
  }

  /** Fails the connection, and closes the channel. Safe to repeat. */
  async reject({ reason = Reason.Untrusted, ...options }: CertificateRejectOptions = {}): Promise<void> {
    if (this.invalidated) return;
    try {
      await this.#object.call(Certificate, 'Reject', [[rejection(reason)]], { timeout: this.timeout, ...options });
    } catch (error) {
      if (!this.signal.aborted) throw error;
    }
    await this.close(options);
  }

  protected override async prepareCore(): Promise<void> {
    await super.prepareCore();
    // A channel that is known only by its path comes without them.
    if (!this.#properties.ServerCertificate) this.#properties = await this.getAll(TlsConnection);
    const { signal, timeout } = this;
    const { CertificateChainData = [] } = await this.#object.getAll(Certificate, { signal, timeout });
    this.#chain = CertificateChainData;
    this.#certificate = parse(CertificateChainData[0]);
  }

  get #object(): RemoteObject {
    const path = this.#properties.ServerCertificate;
    if (path === undefined) throw new InvalidatedError('Inconsistent', `${this.objectPath} names no certificate`);
    return new RemoteObject(this.factory.bus, this.busName, path);
  }
}

/** A certificate that cannot be read must still be open to rejection. */
function parse(der: Uint8Array | undefined): X509Certificate | undefined {
  try {
    return der && new X509Certificate(der);
  } catch {
    return undefined;
  }
}

/** Node puts each attribute on a line, and escapes the control characters within one. */
function oneLine(name = ''): string {
  return name.replaceAll('\n', ', ');
}

function rejection(reason: Reason): TLSCertificateRejection {
  const names: Readonly<Record<string, string | undefined>> = ErrorName;
  const name = names[`Cert.${Reason[reason]}`] ?? ErrorName['Cert.Invalid'];
  return [reason, name, { 'user-requested': new Variant('b', true) }];
}
