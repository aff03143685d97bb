import { TelepathyError } from 'telepathy-ts';
import type { Network } from '../../network/network';

export const NO_ROOMS = 'rooms are not encrypted, and this account requires encryption';

/** Throws EncryptionNotAvailable if the user refuses what is in the clear, as rooms and their activities are. */
export function checkRoomsAllowed({ security }: Network): void {
  if (security.required) throw new TelepathyError('EncryptionNotAvailable', NO_ROOMS);
}
