import { messageOf } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import type { Fingerprint } from '../keys/fingerprint';
import { awaitDiscovery, type StreamContext } from './await-discovery';
import { namesBoth, offerTls } from './start-tls';
import { StreamError } from './stream-error';
import type { XmppStream } from './xmpp-stream';

/**
 * Takes a call: finds out whose it is, and secures it if they have a key.
 *
 * Our header goes out only once they are known. A caller that waits for it learns of a refusal before it has sent anything.
 *
 * @param admit - Says whether there is room for one more stream of that contact's. A handshake counts as one.
 * @returns The stream to go on with, which after STARTTLS is a new one.
 * @throws StreamError if there is no such contact, no room, or less protection than is due.
 */
export async function answer(
  context: StreamContext,
  clear: XmppStream,
  admit: (contact: Contact) => boolean,
): Promise<{ name: string; stream: XmppStream }> {
  const caller = await identify(context, clear);
  const key = keyDueFrom(context, caller);
  if (!admit(caller)) throw new StreamError('resource-constraint', 'your host has too many streams open');
  const stream = key ? await secure(context, clear, caller, key) : clear;
  stream.sendHeader(context.contacts.ownName, caller.spelling, context.session);
  return { name: caller.name, stream };
}

/**
 * Finds the one contact that a stream's address and `from` agree on. iChat sends no `from`, so then the address alone must
 * decide. A caller whom we do not know is asked for.
 */
async function identify(context: StreamContext, stream: XmppStream): Promise<Contact> {
  const { contacts } = context;
  const from = (await stream.header).attributes.from || undefined;
  // A contact may announce an address that is ours too, such as that of a container bridge.
  if (from && contacts.isOwnName(from)) throw new StreamError('invalid-from', 'we have dialled ourselves');

  const findCaller = (): Contact | undefined => {
    const candidates = contacts.at(stream.route.remoteAddress, from);
    return candidates.length === 1 ? candidates[0] : undefined;
  };
  if (!findCaller()) contacts.seek(from);
  const caller = await awaitDiscovery(context, findCaller, stream.signal);
  if (caller) return caller;
  throw new StreamError('invalid-from', from ? `${from} is not at this address` : 'cannot tell who is calling');
}

function keyDueFrom({ security }: StreamContext, { name }: Contact): Fingerprint | undefined {
  try {
    return security.keyFor(name);
  } catch (error) {
    security.turnedAway(name);
    throw new StreamError('policy-violation', messageOf(error));
  }
}

async function secure(
  context: StreamContext,
  clear: XmppStream,
  caller: Contact,
  key: Fingerprint,
): Promise<XmppStream> {
  const { contacts } = context;
  const stream = await offerTls(context, clear, caller.spelling, key).catch((error: unknown) => {
    // We may have missed the announcement of a new key.
    contacts.seek(caller.name);
    throw error;
  });
  try {
    if (!namesBoth(await stream.header, caller.name, contacts.ownName)) {
      throw new StreamError('invalid-from', 'this stream was opened between other names');
    }
    if (keyDueFrom(context, caller) !== key) throw new StreamError('policy-violation', 'your key changed meanwhile');
    return stream;
  } catch (error) {
    if (error instanceof StreamError) stream.refuse(error);
    throw error;
  }
}
