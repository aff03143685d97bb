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

/** The second argument of ConnectionError. */
export function detailsOf(error: DBusError): VariantMap {
  const { serverMessage, userRequested, expectedHostname, certificateHostname } =
    error instanceof TelepathyError ? error.details : {};
  const details = {
    'debug-message': new Variant('s', error.message),
    'server-message': new Variant('s', serverMessage),
    'user-requested': new Variant('b', userRequested),
    'expected-hostname': new Variant('s', expectedHostname),
    'certificate-hostname': new Variant('s', certificateHostname),
  };
  return withoutUndefined(details);
}
