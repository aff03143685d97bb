import type { Bus } from '../bus/bus';
import { MessageType, type Message } from '../bus/message';
import { BusDaemon } from '../bus/standard-interfaces';

/** A signal, or the answer to one of the client's calls. */
export interface Heard {
  /** A signal's name, `reply Member` or `error Member`. */
  readonly name: string;
  /** The object that sent it. */
  readonly path: string;
  readonly args: readonly unknown[];
}

/**
 * Tells `listener` of every signal on the bus and every answer to this client, before the client's own code hears.
 * Only the client's own socket has both in their true order.
 */
export async function tapBus(bus: Bus, listener: (heard: Heard) => void): Promise<void> {
  await bus.daemon.call(BusDaemon, 'AddMatch', ["type='signal'"]);

  const calls = new Map<number, Message>();
  bus.tap({
    sent(message, serial) {
      const isHousekeeping = message.destination === BusDaemon.name || message.member === 'Ping';
      if (message.type === MessageType.Call && !isHousekeeping) calls.set(serial, message);
    },
    received({ type, member = '', path = '', replySerial = 0, body: args }) {
      const call = calls.get(replySerial);
      calls.delete(replySerial);
      if (type === MessageType.Signal) {
        listener({ name: member, path, args });
      } else if (call) {
        const outcome = type === MessageType.Error ? 'error' : 'reply';
        listener({ name: `${outcome} ${call.member ?? ''}`, path: call.path ?? '', args });
      }
    },
  });
}
