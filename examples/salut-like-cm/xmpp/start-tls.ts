import { Lifetime } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import type { StreamContext } from './await-discovery';
import { xml, type Element } from './element';
import { NS } from './namespaces';
import { HANDSHAKE_TIMEOUT, type Role } from './secure-socket';
import { SendError } from './send-error';
import { StreamError } from './stream-error';
import type { XmppStream } from './xmpp-stream';

const OFFER = xml('starttls', { xmlns: NS.tls }, xml('required'));

/**
 * The caller's half of STARTTLS (RFC 6120 section 5.4), once headers have been exchanged.
 * @returns A new stream, with no header sent, whose other end has proved `key`.
 */
export function requestTls(context: StreamContext, clear: XmppStream, key: string): Promise<XmppStream> {
  return upgrade(context, clear, 'client', key, async () => {
    if ((await clear.tlsOffer()) === 'none') throw new SendError('insecure', 'it announces a key, but offers no TLS');
    clear.write(xml('starttls', { xmlns: NS.tls }).toString());
    if (!isTls(await clear.readOne(), 'proceed')) throw new SendError('tampered', 'it refused to start TLS');
  });
}

/** The other half, which sends our header. */
export function offerTls(context: StreamContext, clear: XmppStream, to: string, key: string): Promise<XmppStream> {
  return upgrade(context, clear, 'server', key, async () => {
    clear.sendHeader(context.contacts.ownName, to, undefined, OFFER);
    if (!isTls(await clear.readOne(), 'starttls')) throw new StreamError('policy-violation', 'TLS is required');
    clear.write(xml('proceed', { xmlns: NS.tls }).toString());
  });
}

/**
 * Whether a header that came inside TLS agrees on who is at each end. Anyone can announce another's key under a name of
 * their own and pass the connection on, so the key alone does not show that.
 */
export function namesBoth({ attributes }: Element, from: string, to: string): boolean {
  return foldCase(attributes.from ?? '') === foldCase(from) && foldCase(attributes.to ?? to) === foldCase(to);
}

async function upgrade(
  { clock, security }: StreamContext,
  clear: XmppStream,
  role: Role,
  key: string,
  negotiate: () => Promise<void>,
): Promise<XmppStream> {
  const attempt = new Lifetime(clear.signal);
  clock.after(HANDSHAKE_TIMEOUT, () => clear.destroy(), attempt.signal);
  try {
    await negotiate();
    return await clear.continueOver((socket) => security.secure(socket, role, key, attempt.signal), key);
  } finally {
    attempt.abort();
  }
}

function isTls({ name, namespace }: Element, wanted: string): boolean {
  return name === wanted && namespace === NS.tls;
}
