import { TelepathyError } from 'telepathy-ts';
import { StanzaError } from '../../xmpp/stanza-error';
import { fileErrorOf } from '../files/file-error-of';

/** Awaits `work`, and turns what the wire throws into an error for the client. */
export async function withStreamErrors<Result>(work: Promise<Result>): Promise<Result> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof TelepathyError) throw error;
    const isRefused = error instanceof StanzaError || (error as NodeJS.ErrnoException).code === 'ECONNREFUSED';
    throw isRefused ? new TelepathyError('ConnectionRefused', (error as Error).message) : fileErrorOf(error);
  }
}
