import { EventEmitter, once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { decodeChat, encodeChat } from '../../../../examples/salut-like-cm/xmpp/chat-message';
import type { Received } from '../../../../examples/salut-like-cm/xmpp/peer';
import { Switchboard } from '../../../../examples/salut-like-cm/xmpp/switchboard';
import { ScriptedDnsSd, serviceOf } from '../contacts/scripted-dns-sd';
import { SimulatedClock } from '../scheduling/simulated-clock';

const cleanUps: (() => unknown)[] = [];

afterEach(() => Promise.all(cleanUps.splice(0).map((cleanUp) => cleanUp())));

/** A switchboard with its contact manager, on real TCP and in simulated time. */
export async function user(name: string) {
  const dns = new ScriptedDnsSd();
  const clock = new SimulatedClock();
  const contacts = new ContactManager(dns, new AbortController().signal);
  const received: Received[] = [];
  const events = new EventEmitter();
  const message = (each: Received) => events.emit('message', received.push(each));
  const board = new Switchboard({ contacts, clock, ports: [0], message });
  const port = await board.listen();
  contacts.start(name);
  cleanUps.push(async () => {
    await Promise.all([board.close(), clock.advanceAsync(60_000)]);
    expect(clock.pending).toBe(0);
  });

  return {
    ...{ name, contacts, dns, port, clock, board, received, events },
    discover: (
      other: { name: string; port: number; txt?: Record<string, string> },
      addresses = ['127.0.0.1'],
      source = addresses[0],
    ) => dns.announce(serviceOf(other.name, { source }), { port: other.port, addresses, txt: other.txt }),
    say: (to: string, text: string) => board.send(to, encodeChat({ message: { kind: 'normal', text } })),
    async heard(count: number) {
      while (received.length < count) await once(events, 'message');
      return received.map(({ contact, stanza }) => `${contact}: ${decodeChat(stanza).message?.text}`);
    },
    /** Waits until the switchboard has got far enough to have that many timers. */
    async timers(count: number) {
      while (clock.pending !== count) await clock.advanceAsync(0);
    },
  };
}

export async function acquaintances() {
  const [ada, bob] = [await user('ada'), await user('bob')];
  return { ada, bob, bobsService: ada.discover(bob), adasService: bob.discover(ada) };
}

export function header(attributes = '') {
  return `<stream:stream xmlns="jabber:client" xmlns:stream="http://etherx.jabber.org/streams" ${attributes}>`;
}

/** Calls as a bare peer. `ended` gives all that it was told. */
export function call(port: number, text: string, localAddress = '127.0.0.1') {
  const socket = connect({ port, host: '127.0.0.1', localAddress });
  cleanUps.push(() => socket.destroy());
  let output = '';
  socket.on('data', (bytes) => (output += bytes)).on('error', ({ message }) => (output += message));
  socket.write(text);
  return { socket, ended: new Promise<string>((resolve) => socket.on('close', () => resolve(output))) };
}

/** A bare peer that is called. */
export async function callee(name: string, accept: (socket: Socket) => void) {
  const server = createServer((socket) => {
    cleanUps.push(() => socket.destroy());
    accept(socket.on('error', () => socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  cleanUps.push(() => server.close());
  return { name, port: (server.address() as AddressInfo).port };
}
