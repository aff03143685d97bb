import { errorFromName } from '../../bus/errors';
import { MessageType, type ReceivedMessage } from '../../bus/message';
import { MessageStream } from '../../bus/message-stream';
import { pathOfName } from '../../bus/names';
import { openSocket } from '../../bus/open-socket';
import { BusDaemon } from '../../bus/standard-interfaces';
import { onAbort } from '../../lifetime/lifetime';

export interface Overheard {
  readonly message: ReceivedMessage;
  /** When it arrived, in milliseconds since 1970. */
  readonly time: number;
}

/**
 * Gives `listener` every message on a bus, from when this resolves until `signal` aborts. The bus drops a monitor
 * that sends anything, so this cannot be a `Bus`, which answers calls.
 *
 * @param listener - Also told how many bytes have been read since the message before.
 */
export async function eavesdrop(
  address: string,
  listener: (overheard: Overheard, bytes: number) => void,
  closed: () => void,
  signal: AbortSignal,
): Promise<void> {
  const socket = await openSocket(address);
  onAbort(signal, () => socket.destroy());
  let bytes = 0;
  socket.on('data', (chunk: Buffer) => (bytes += chunk.length));

  await new Promise<void>((resolve, reject) => {
    let monitoring = false;
    const stream = new MessageStream(socket, {
      received(message) {
        if (monitoring) {
          listener({ message, time: performance.timeOrigin + performance.now() }, bytes);
          bytes = 0;
        } else if (message.type === MessageType.Error) {
          reject(errorFromName(message.errorName ?? '', `the bus refuses a monitor: ${String(message.body[0])}`));
        } else if (message.replySerial === request) {
          monitoring = true;
          resolve();
        }
      },
      closed: () => (monitoring ? closed() : reject(new Error('the bus has closed'))),
    });
    const call = { type: MessageType.Call, destination: BusDaemon.name, path: pathOfName(BusDaemon.name) };
    stream.send({ ...call, interface: BusDaemon.name, member: 'Hello', signature: '', body: [] });
    const request = stream.send({
      ...call,
      interface: `${BusDaemon.name}.Monitoring`,
      member: 'BecomeMonitor',
      signature: 'asu',
      body: [[], 0],
    });
  });
}
