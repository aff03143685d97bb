import { once } from 'node:events';
import type { Socket } from 'node:net';
import { Lifetime, messageOf } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import type { Endpoint } from '../contacts/service-resolver';
import { connectOnLink } from '../dns-sd/links/connect';
import { awaitDiscovery, type StreamContext } from './await-discovery';
import { SendError } from './send-error';
import { namesBoth, requestTls } from './start-tls';
import { XmppStream } from './xmpp-stream';

/** For each address. A neighbour answers in milliseconds; this allows for two lost packets. */
export const CONNECT_TIMEOUT = 4000;
const MAX_ATTEMPTS = 16;

/**
 * Opens a stream to a contact, trying each endpoint in turn, those discovered on the way included.
 *
 * @param allowed - Gives those of the contact's endpoints that may be dialled at that moment.
 * @param signal - Owns the attempt, and then the stream.
 * @throws SendError if no endpoint answers, or none with the protection that is due.
 */
export async function dial(
  context: StreamContext,
  name: string,
  allowed: (contact: Contact) => readonly Endpoint[],
  signal: AbortSignal,
): Promise<XmppStream> {
  const failures = new Map<string, string>();
  let refusal: SendError | undefined;
  const untried = (): Endpoint | undefined => {
    const contact = context.contacts.get(name);
    return contact && allowed(contact).find((endpoint) => !failures.has(describe(endpoint)));
  };

  // A contact appears a moment before its addresses do.
  const located = await awaitDiscovery(context, () => context.contacts.get(name)?.endpoints[0], signal);
  for (let endpoint = untried(); endpoint && failures.size < MAX_ATTEMPTS && !signal.aborted; endpoint = untried()) {
    try {
      return await openStream(context, name, endpoint, signal);
    } catch (error) {
      if (error instanceof SendError && error.isRefusal) refusal = error;
      failures.set(describe(endpoint), messageOf(error));
    }
  }
  const details = [...failures].map(([where, why]) => `${where}: ${why}`).join('; ');
  const untriable = located ? 'no address is known to be theirs' : 'no address is announced';
  throw new SendError(refusal?.reason ?? 'unreachable', `cannot reach ${name} (${details || untriable})`);
}

async function openStream(
  context: StreamContext,
  name: string,
  endpoint: Endpoint,
  signal: AbortSignal,
): Promise<XmppStream> {
  const { clock, security, awaitRoom } = context;
  const key = security.keyFor(name);
  const clear = new XmppStream(await openSocket(context, endpoint, signal), clock, signal, awaitRoom);
  try {
    const stream = await (key ? openSecured(context, clear, name, key) : openInClear(context, clear, name));
    if (security.keyFor(name) !== key) throw new Error('its key changed meanwhile');
    return stream;
  } catch (error) {
    clear.destroy();
    throw error;
  }
}

async function openInClear(context: StreamContext, clear: XmppStream, name: string): Promise<XmppStream> {
  await greet(context, clear, name, context.session);
  // Our copy of their TXT record is behind, and what we wrote would be both exposed and refused.
  if (clear.tls === 'required') throw new Error('it requires TLS, but we have not heard of its key');
  return clear;
}

async function openSecured(context: StreamContext, clear: XmppStream, name: string, key: string): Promise<XmppStream> {
  await greet(context, clear, name);
  const stream = await requestTls(context, clear, key);
  await greet(context, stream, name, context.session);
  if (namesBoth(await stream.header, name, context.contacts.ownName)) return stream;
  throw new SendError('tampered', 'the holder of its key answered under another name');
}

async function greet({ contacts }: StreamContext, stream: XmppStream, name: string, session?: string): Promise<void> {
  stream.sendHeader(contacts.ownName, contacts.spellingOf(name), session);
  // Salut answers with an empty `from`, so any will do except another user's, who may have taken over the port.
  const { from = '' } = (await stream.header).attributes;
  const answeredByOther = contacts.get(from)?.online && contacts.get(from) !== contacts.get(name);
  if (answeredByOther) throw new Error(`${from} answered`);
  if (!stream.writable) throw new Error('the stream was refused');
}

async function openSocket({ clock }: StreamContext, { address, port }: Endpoint, signal: AbortSignal): Promise<Socket> {
  const socket = connectOnLink({ host: address, port, allowHalfOpen: true });
  const attempt = new Lifetime(signal);
  clock.after(CONNECT_TIMEOUT, () => socket.destroy(new Error('timed out')), attempt.signal);
  try {
    await once(socket, 'connect', { signal: attempt.signal });
    return socket;
  } catch (error) {
    socket.destroy();
    throw error;
  } finally {
    attempt.abort();
  }
}

function describe({ address, port }: Endpoint): string {
  return `${address} port ${port}`;
}
