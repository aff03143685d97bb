import { once } from 'node:events';
import { connect } from 'node:net';
import { FILE_NS } from '../../../../examples/salut-like-cm/files/features';
import { xml, type Element } from '../../../../examples/salut-like-cm/xmpp/element';
import type { IqRequest } from '../../../../examples/salut-like-cm/xmpp/iq-router';
import type { user } from '../xmpp/loopback';

export type Peer = Awaited<ReturnType<typeof user>>;

export const contextOf = ({ board, clock }: Peer) => ({
  contacts: board['options'].contacts,
  switchboard: board,
  clock,
});

export const oobOffer = (url: string, attributes: Record<string, string> = { type: 'file', size: '5' }) =>
  xml('query', { xmlns: FILE_NS.oob }, xml('url', attributes, url));

/** The next request in a namespace, with the means to answer it. */
export function nextRequest({ board }: Peer, namespace: string) {
  const once = new AbortController();
  return new Promise<IqRequest & { reply(result?: Element): void; refuse(error: Error): void }>((resolve) => {
    const handler = (request: IqRequest) =>
      new Promise<Element | void>((reply, refuse) => {
        once.abort();
        resolve({ ...request, reply, refuse });
      });
    board.iq.handle(namespace, handler, once.signal);
  });
}

/** A connection to a transfer's port. `ended` gives all that it was told, in Latin-1. */
export async function callPort(port: string | undefined, text: string | Buffer = '', localAddress = '127.0.0.1') {
  const socket = connect({ host: '127.0.0.1', port: Number(port), localAddress });
  let output = '';
  socket.on('data', (bytes) => (output += bytes.toString('latin1'))).on('error', () => socket.destroy());
  const ended = new Promise<string>((resolve) => socket.on('close', () => resolve(output)));
  await once(socket, 'connect');
  socket.write(text);
  return { socket, ended };
}
