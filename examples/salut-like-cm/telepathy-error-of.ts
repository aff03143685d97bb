import { messageOf, TelepathyError, type ErrorCode } from 'telepathy-ts';
import { SendError, type SendFailure } from './xmpp/send-error';

const CODES: Readonly<Record<SendFailure, ErrorCode>> = {
  offline: 'Offline',
  unreachable: 'NetworkError',
  congested: 'ServiceBusy',
  'too-large': 'InvalidArgument',
  timeout: 'NetworkError',
  closed: 'Disconnected',
};

/** What to tell a client when the switchboard could not send something. */
export function telepathyErrorOf(error: unknown): TelepathyError {
  return new TelepathyError(error instanceof SendError ? CODES[error.reason] : 'NetworkError', messageOf(error));
}
