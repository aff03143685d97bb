import { errorFromName, TelepathyError, type DBusError } from '../../bus/errors';
import { unwrap } from '../../bus/variants';
import { ConnectionStatusReason } from '../../spec/generated/connection';
import { ERRORS_BY_REASON } from '../../spec/status-reasons';
import type { VariantMap } from '../../spec/variant';

/** The error that a ConnectionError signal describes. */
export function detailedError(name: string, details: VariantMap): DBusError {
  const text = (key: string): string | undefined => unwrap(details[key], 's') as string | undefined;
  const serverMessage = text('server-message');
  return errorFromName(name, [text('debug-message'), serverMessage].find(Boolean) ?? name, {
    serverMessage,
    userRequested: unwrap(details['user-requested'], 'b') as boolean | undefined,
    expectedHostname: text('expected-hostname'),
    certificateHostname: text('certificate-hostname'),
  });
}

/** The error to assume when a connection ends with nothing but a reason. */
export function errorForReason(reason: ConnectionStatusReason): TelepathyError {
  const code = ERRORS_BY_REASON.get(reason)?.[0] ?? 'Disconnected';
  const why = reason === ConnectionStatusReason.Requested ? 'on request' : `(${code})`;
  return new TelepathyError(code, `the connection was closed ${why}`);
}
