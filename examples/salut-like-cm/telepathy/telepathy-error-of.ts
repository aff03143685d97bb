import { messageOf, TelepathyError, type ErrorCode } from 'telepathy-ts';
import { RoomError, type RoomFailure } from '../rooms/room-error';
import { SendError, type SendFailure } from '../xmpp/send-error';

const CODES: Readonly<Record<SendFailure | RoomFailure, ErrorCode>> = {
  offline: 'Offline',
  unreachable: 'NetworkError',
  congested: 'ServiceBusy',
  'too-large': 'InvalidArgument',
  unsupported: 'NotCapable',
  insecure: 'EncryptionNotAvailable',
  untrusted: 'Cert.FingerprintMismatch',
  tampered: 'EncryptionError',
  timeout: 'NetworkError',
  closed: 'Disconnected',
  invalid: 'InvalidArgument',
  unavailable: 'NotAvailable',
};

/** What to tell a client when the switchboard or a room could not do something. */
export function telepathyErrorOf(error: unknown): TelepathyError {
  if (error instanceof TelepathyError) return error;
  const known = error instanceof SendError || error instanceof RoomError;
  return new TelepathyError(known ? CODES[error.reason] : 'NetworkError', messageOf(error));
}

/** Runs `action`, and turns a refusal into an error for the client. */
export function withTelepathyErrors<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof RoomError || error instanceof SendError ? telepathyErrorOf(error) : error;
  }
}
