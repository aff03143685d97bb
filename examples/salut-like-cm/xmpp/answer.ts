import { messageOf } from 'telepathy-ts';
import type { Contact } from '../contacts/contact';
import { awaitDiscovery, type StreamContext } from './await-discovery';
import { offerTls } from './start-tls';
import { StreamError } from './stream-error';
import type { XmppStream } from './xmpp-stream';

/**
 * Finds the one contact that an incoming stream's address and `from` agree on, and secures it if they have a key. iChat sends no
 * `from`, so then the address alone must decide. A caller whom we do not know is asked for.
 *
 * Our header goes out only after that. A caller that waits for it learns of a refusal before it has sent anything.
 *
 * @param admit - Says whether there is room for one more stream of that contact's.
 * @throws StreamError if there is no such contact, no room, or less protection than is due.
 */
export async function answer(
  context: StreamContext,
  stream: XmppStream,
  admit: (contact: Contact) => boolean,
): Promise<{ name: string; stream: XmppStream }> {
  const { contacts, security } = context;
  const { remoteAddress } = stream.route;
  const from = (await stream.header).attributes.from || undefined;
  // A contact may announce an address that is ours too, such as that of a container bridge.
  if (from && contacts.isOwnName(from)) throw new StreamError('invalid-from', 'we have dialled ourselves');

  const findCaller = (): Contact | undefined => {
    const candidates = contacts.at(remoteAddress, from);
    return candidates.length === 1 ? candidates[0] : undefined;
  };
  if (!findCaller()) contacts.seek(from);
  const caller = await awaitDiscovery(context, findCaller, stream.signal);
  if (!caller) {
    throw new StreamError('invalid-from', from ? `${from} is not at this address` : 'cannot tell who is calling');
  }
  const dueKey = (): string | undefined => {
    try {
      return security.keyFor(caller.name);
    } catch (error) {
      security.turnedAway(caller.name);
      throw new StreamError('policy-violation', messageOf(error));
    }
  };

  // Until it has proved its key, a caller stays on the budget of those who are not identified.
  const key = dueKey();
  const final = key ? await offerTls(context, stream, caller.spelling, key) : stream;
  try {
    if (key) await final.header;
    if (dueKey() !== key) throw new StreamError('policy-violation', 'your key changed meanwhile');
    if (!admit(caller)) throw new StreamError('resource-constraint', 'your host has too many streams open');
  } catch (error) {
    if (error instanceof StreamError) final.refuse(error);
    throw error;
  }
  final.sendHeader(contacts.ownName, caller.spelling, context.session);
  return { name: caller.name, stream: final };
}
