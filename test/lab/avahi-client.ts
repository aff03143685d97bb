import { EventEmitter, once } from 'node:events';
import { Message, type MessageBus, MessageType, sessionBus } from 'dbus-next';

const AVAHI = 'org.freedesktop.Avahi';

/** Avahi's "any", for an interface or a protocol. */
export const UNSPECIFIED = -1;

/**
 * A D-Bus connection to Avahi, which frees all that was made through it when it closes. Emits each signal by a name
 * such as `ServiceBrowser.ItemNew`. It is built on plain dbus-next, so that a peer shares no code with what it tests.
 */
export class AvahiClient extends EventEmitter {
  private constructor(private readonly bus: MessageBus) {
    super();
    bus.on('message', ({ type, interface: name, member, body }: Message) => {
      if (type === MessageType.SIGNAL) this.emit(`${name.replace(`${AVAHI}.`, '')}.${member}`, ...body);
    });
  }

  static async connect(busAddress: string): Promise<AvahiClient> {
    const bus = sessionBus({ busAddress });
    await once(bus, 'connect');
    return new AvahiClient(bus);
  }

  /** Calls a method such as `Server.GetState`, and returns its first result. */
  async call<T>(path: string, method: string, signature = '', ...body: unknown[]): Promise<T> {
    const [name, member] = method.split('.');
    const call = new Message({ destination: AVAHI, path, interface: `${AVAHI}.${name}`, member, signature, body });
    return (await this.bus.call(call))?.body[0] as T;
  }

  close(): void {
    this.removeAllListeners();
    this.bus.disconnect();
  }
}
