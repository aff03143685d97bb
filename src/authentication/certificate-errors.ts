import { errorFromName, TelepathyError, type DBusError, type ErrorCode } from '../core';
import {
  TLSCertificateRejectReason as Reason,
  type TLSCertificateRejection,
} from '../spec/generated/authentication-tls-certificate';

/** By the code that OpenSSL or Node gives for a certificate that it does not trust. */
const VERIFICATION_ERRORS: Readonly<Record<string, ErrorCode>> = {
  DEPTH_ZERO_SELF_SIGNED_CERT: 'Cert.SelfSigned',
  SELF_SIGNED_CERT_IN_CHAIN: 'Cert.Untrusted',
  UNABLE_TO_GET_ISSUER_CERT: 'Cert.Untrusted',
  UNABLE_TO_GET_ISSUER_CERT_LOCALLY: 'Cert.Untrusted',
  UNABLE_TO_VERIFY_LEAF_SIGNATURE: 'Cert.Untrusted',
  CERT_UNTRUSTED: 'Cert.Untrusted',
  CERT_HAS_EXPIRED: 'Cert.Expired',
  CERT_NOT_YET_VALID: 'Cert.NotActivated',
  CERT_REVOKED: 'Cert.Revoked',
  CERT_CHAIN_TOO_LONG: 'Cert.LimitExceeded',
  ERR_TLS_CERT_ALTNAME_INVALID: 'Cert.HostnameMismatch',
};

const REJECTIONS: ReadonlyMap<Reason, ErrorCode> = new Map([
  [Reason.Untrusted, 'Cert.Untrusted'],
  [Reason.Expired, 'Cert.Expired'],
  [Reason.NotActivated, 'Cert.NotActivated'],
  [Reason.FingerprintMismatch, 'Cert.FingerprintMismatch'],
  [Reason.HostnameMismatch, 'Cert.HostnameMismatch'],
  [Reason.SelfSigned, 'Cert.SelfSigned'],
  [Reason.Revoked, 'Cert.Revoked'],
  [Reason.Insecure, 'Cert.Insecure'],
  [Reason.LimitExceeded, 'Cert.LimitExceeded'],
]);

/** Why we ourselves refuse a certificate, when no client has a say. */
export function verificationError(code: string, expectedHostname: string): TelepathyError {
  const message = `the certificate of ${expectedHostname} is not trusted: ${code}`;
  return new TelepathyError(VERIFICATION_ERRORS[code] ?? 'Cert.Invalid', message, { expectedHostname });
}

/** Why a client has refused one. */
export function rejectionError([reason, name, details]: TLSCertificateRejection, expectedHostname: string): DBusError {
  const message = `the certificate of ${expectedHostname} was rejected`;
  const known = { expectedHostname, userRequested: details['user-requested']?.value === true };
  const named = errorFromName(name, message, known);
  // The status reason must say that it was the certificate, whatever name the client gave.
  if (named instanceof TelepathyError && named.code.startsWith('Cert.')) return named;
  return new TelepathyError(REJECTIONS.get(reason) ?? 'Cert.Invalid', message, known);
}
