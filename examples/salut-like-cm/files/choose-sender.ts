import type { Features } from '../xmpp/peer-capabilities';
import { FILE_NS } from './features';
import { FORM_TYPE } from './oob-offer';
import { sendOob } from './oob-sender';
import { sendSi } from './si-sender';
import type { FileDescription, Sender } from './transfer';
import { TransferError } from './transfer-error';

/**
 * The way to send a file to a contact with these features. HTTP comes first: it carries metadata, and is confirmed.
 * It is the only way to a contact who has a `key`.
 *
 * @throws TransferError if there is none.
 */
export function chooseSender(
  features: Features,
  { serviceName, metadata = {} }: FileDescription,
  key?: string,
): Sender {
  if (Object.hasOwn(metadata, FORM_TYPE)) throw new TransferError('invalid', `${FORM_TYPE} cannot be a metadata key`);
  const hasMetadata = !!serviceName || Object.keys(metadata).length > 0;
  if (hasMetadata && !(features.has(FILE_NS.oob) && features.has(FILE_NS.metadata))) {
    throw new TransferError('unsupported', "the contact's client does not take files with metadata");
  }
  if (features.has(FILE_NS.oob)) return sendOob;
  if (key !== undefined) throw new TransferError('unsupported', "the contact's client does not take encrypted files");
  if (features.has(FILE_NS.siFiles) && features.has(FILE_NS.bytestreams)) return sendSi;
  throw new TransferError('unsupported', "the contact's client does not take files");
}
