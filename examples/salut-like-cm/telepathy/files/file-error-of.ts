import { TelepathyError, type ErrorCode } from 'telepathy-ts';
import { TransferError, type TransferFailure } from '../../files/transfer-error';
import { StanzaError } from '../../xmpp/stanza-error';
import { telepathyErrorOf } from '../telepathy-error-of';

const CODES: Readonly<Record<TransferFailure, ErrorCode>> = {
  stopped: 'Terminated',
  failed: 'NetworkError',
  unproven: 'EncryptionError',
  unsupported: 'NotCapable',
  invalid: 'InvalidArgument',
};

/** How XEP-0066 and XEP-0095 say no. */
const DECLINED = ['not-acceptable', 'forbidden'];

/** What to tell a client when a file did not cross. */
export function fileErrorOf(error: unknown): TelepathyError {
  if (error instanceof TelepathyError) return error;
  if (error instanceof TransferError) return new TelepathyError(CODES[error.reason], error.message);
  const declined = error instanceof StanzaError && DECLINED.includes(error.condition);
  return declined ? new TelepathyError('Rejected', error.message) : telepathyErrorOf(error);
}
