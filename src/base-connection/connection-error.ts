import { TelepathyError, toDBusError, type DBusError } from '../bus/errors';
import { withoutUndefined } from '../bus/variants';
import { messageOf } from '../log/logger';
import { ConnectionStatusReason } from '../spec/generated/connection';
import { ERRORS_BY_REASON } from '../spec/status-reasons';
import { Variant, type VariantMap } from '../spec/variant';

const NETWORK_CALLS = new Set(['connect', 'getaddrinfo', 'read', 'write', 'bind', 'listen']);

/** The error to tell clients of when `thrown` ends a connection. Node's socket errors become network errors. */
export function toConnectionError(thrown: unknown, wasConnected: boolean): DBusError {
  // Node tries a host's addresses side by side, and reports their failures together.
  const first: unknown = (thrown as Partial<AggregateError> | undefined)?.errors?.[0] ?? thrown;
  const { syscall = '', code } = (first ?? {}) as Partial<NodeJS.ErrnoException>;
  if (!NETWORK_CALLS.has(syscall)) return toDBusError(thrown, 'the connection');
  const failed = code === 'ECONNREFUSED' ? 'ConnectionRefused' : 'ConnectionFailed';
  return new TelepathyError(wasConnected ? 'ConnectionLost' : failed, messageOf(first));
}

export function statusReasonOf(error: DBusError): ConnectionStatusReason {
  const match = [...ERRORS_BY_REASON].find(
    ([, codes]) => error instanceof TelepathyError && codes.includes(error.code),
  );
  return match?.[0] ?? ConnectionStatusReason.NoneSpecified;
}

/** An error's details as the spec's signals carry them, ConnectionError among them. */
export function errorDetailsOf(error: DBusError): VariantMap {
  const { serverMessage, userRequested, expectedHostname, certificateHostname } =
    error instanceof TelepathyError ? error.details : {};
  // A detail that could not be sent must not keep clients from hearing of the error itself.
  const text = (value: unknown): Variant => new Variant('s', typeof value === 'string' ? value : undefined);
  const details = {
    'debug-message': text(error.message),
    'server-message': text(serverMessage),
    'user-requested': new Variant('b', typeof userRequested === 'boolean' ? userRequested : undefined),
    'expected-hostname': text(expectedHostname),
    'certificate-hostname': text(certificateHostname),
  };
  return withoutUndefined(details);
}
