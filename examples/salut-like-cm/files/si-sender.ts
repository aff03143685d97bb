import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { Logger, messageOf } from 'telepathy-ts';
import { xml } from '../xmpp/element';
import { FILE_NS } from './features';
import { CONFIRM_TIMEOUT, STEP_TIMEOUT } from './limits';
import { locate } from './party';
import { openPeerPort } from './peer-port';
import { pump } from './pump';
import { encodeSiOffer, namesBytestreams } from './si-offer';
import { answerSocks5, destinationOf } from './socks5';
import type { TransferContext, Upload } from './transfer';
import { TransferError } from './transfer-error';
import { within } from './within';

const log = new Logger('files');

/** libpurple's way, and only in the clear. Nothing confirms the file but that the receiver hangs up with none of it unread. */
export async function sendSi(context: TransferContext, upload: Upload): Promise<void> {
  const { switchboard, clock } = context;
  const { contact, file, signal } = upload;
  switchboard.security.check(contact, undefined);
  const sid = randomUUID();
  const offer = encodeSiOffer({ file, sid });
  // libpurple accepts under the iq's id but declines under the stream's, so the two are the same.
  const reply = await switchboard.iq.request(contact, 'set', offer, { id: sid, timeout: Infinity, signal });
  if (!namesBytestreams(reply.child('si', FILE_NS.si))) {
    throw new TransferError('failed', `${contact} chose a method that was not offered`);
  }

  const socket = await openBytestream(context, upload, sid);
  await pump(upload, socket.resume());
  const closed = new Promise<void>((resolve) => (socket.closed ? resolve() : socket.once('close', () => resolve())));
  await within({ clock, timeout: CONFIRM_TIMEOUT, signal }, 'confirmation', closed);
  if (socket.errored) throw new TransferError('stopped', 'the receiver hung up');
}

/** Waits for the receiver's word as well as their call: libpurple would lose bytes that came with the SOCKS5 reply. */
async function openBytestream(context: TransferContext, upload: Upload, sid: string): Promise<Socket> {
  const { contact, signal } = upload;
  const jid = context.contacts.ownName;
  let opened: Socket | undefined;
  const party = await locate(context.switchboard, upload);
  const { host, port } = await openPeerPort(context, party, signal, (socket, claim) => {
    answerSocks5(socket, destinationOf(sid, jid, context.contacts.spellingOf(contact)), claim).then(
      () => (opened = socket),
      (error: unknown) => log.debug(`refused a call from ${contact}: ${messageOf(error)}`),
    );
  });
  const streamhost = xml('streamhost', { jid, host, port: String(port) });
  const query = xml('query', { xmlns: FILE_NS.bytestreams, sid, mode: 'tcp' }, streamhost);
  await context.switchboard.iq.request(contact, 'set', query, { timeout: STEP_TIMEOUT, signal });
  if (!opened) throw new TransferError('failed', `${contact} did not connect`);
  return opened;
}
