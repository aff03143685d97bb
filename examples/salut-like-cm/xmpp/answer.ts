import { awaitDiscovery, type StreamContext } from './await-discovery';
import { StreamError } from './stream-error';
import type { XmppStream } from './xmpp-stream';

/**
 * Finds the one contact that an incoming stream's address and `from` agree on, and gives its name. iChat sends no
 * `from`, so then the address alone must decide.
 *
 * Our header goes out only after that. A caller that waits for it learns of a refusal before it has sent anything.
 *
 * @throws StreamError if there is no such contact.
 */
export async function answer(context: StreamContext, stream: XmppStream): Promise<string> {
  const { contacts } = context;
  const { remoteAddress } = stream.route;
  const from = (await stream.header).attributes.from || undefined;
  // A contact may announce an address that is ours too, such as that of a container bridge.
  if (from === contacts.ownName) throw new StreamError('invalid-from', 'we have dialled ourselves');

  const findCaller = (): string | undefined => {
    const candidates = contacts.at(remoteAddress, from);
    return candidates.length === 1 ? candidates[0]?.name : undefined;
  };
  const name = await awaitDiscovery(context, findCaller, stream.signal);
  if (name === undefined) {
    throw new StreamError('invalid-from', from ? `${from} is not at this address` : 'cannot tell who is calling');
  }
  stream.sendHeader(contacts.ownName, name, context.session);
  return name;
}
