import { Logger, messageOf, onAbort } from 'telepathy-ts';
import { xml } from '../xmpp/element';
import { FILE_NS } from './features';
import { httpServe } from './http-serve';
import { CONFIRM_TIMEOUT } from './limits';
import { encodeOobOffer } from './oob-offer';
import { locate, type Party } from './party';
import type { TransferContext, Upload } from './transfer';
import { TransferError } from './transfer-error';
import { within } from './within';

const log = new Logger('files');

/** Salut's and iChat's way. The contact accepts by fetching the URL, and answers the offer once they have the file. */
export async function sendOob(context: TransferContext, upload: Upload): Promise<void> {
  const { switchboard, clock } = context;
  const { contact, features, file, signal } = upload;
  let sent: Promise<void> | undefined;
  let markRequested: (outcome: Promise<void>) => void;
  const served = new Promise<void>((resolve) => (markRequested = resolve));
  const party = await locate(switchboard, upload);
  const url = await httpServe(context, party, upload, (outcome) => markRequested((sent = outcome)));
  switchboard.security.check(contact, party.key);

  const keepOffer = onAbort(signal, () => {
    if (!sent && features.has(FILE_NS.withdrawal)) void withdraw(context, party, url);
  });
  const confirmed = switchboard.iq
    .request(contact, 'set', encodeOobOffer(file, url), { timeout: Infinity, signal })
    .finally(keepOffer);
  await Promise.race([served, confirmed]);
  if (!sent) throw new TransferError('stopped', `${contact} did not fetch the file`);
  // The receiver of an empty file has all of it before our client has provided it.
  if (file.size === 0) await sent;
  await within({ clock, timeout: CONFIRM_TIMEOUT, signal }, 'confirmation', confirmed);
}

async function withdraw({ switchboard }: TransferContext, { contact, key }: Party, url: string): Promise<void> {
  try {
    // The URL names the file, so it is only for the one who had the offer.
    switchboard.security.check(contact, key);
    await switchboard.iq.request(contact, 'set', xml('withdraw', { xmlns: FILE_NS.withdrawal, url }));
  } catch (error) {
    log.debug(`cannot withdraw a file from ${contact}: ${messageOf(error)}`);
  }
}
