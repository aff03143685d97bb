import { ConnectionStatusReason as Reason } from './generated/connection';
import type { ErrorName } from './generated/errors';

/** The errors behind each reason for a disconnection. The first is the one to assume when only the reason is known. */
export const ERRORS_BY_REASON: ReadonlyMap<Reason, readonly (keyof typeof ErrorName)[]> = new Map([
  [Reason.NoneSpecified, ['Disconnected']],
  [Reason.Requested, ['Cancelled']],
  [Reason.NetworkError, ['NetworkError', 'ConnectionRefused', 'ConnectionFailed', 'ConnectionLost', 'ServiceBusy']],
  [Reason.AuthenticationFailed, ['AuthenticationFailed']],
  [Reason.EncryptionError, ['EncryptionError', 'EncryptionNotAvailable']],
  [Reason.NameInUse, ['AlreadyConnected', 'ConnectionReplaced', 'RegistrationExists']],
  [Reason.CertNotProvided, ['Cert.NotProvided']],
  [Reason.CertUntrusted, ['Cert.Untrusted']],
  [Reason.CertExpired, ['Cert.Expired']],
  [Reason.CertNotActivated, ['Cert.NotActivated']],
  [Reason.CertHostnameMismatch, ['Cert.HostnameMismatch']],
  [Reason.CertFingerprintMismatch, ['Cert.FingerprintMismatch']],
  [Reason.CertSelfSigned, ['Cert.SelfSigned']],
  [Reason.CertOtherError, ['Cert.Invalid']],
  [Reason.CertRevoked, ['Cert.Revoked']],
  [Reason.CertInsecure, ['Cert.Insecure']],
  [Reason.CertLimitExceeded, ['Cert.LimitExceeded']],
]);
