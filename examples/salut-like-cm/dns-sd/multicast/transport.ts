import type { Link, LinkChange } from '../dns-sd';
import type { Endpoint, Message } from '../wire/message';

/** The way onto one link. What is multicast comes back to the sender too. */
export interface Transport extends Link {
  /** The addresses that this host publishes on the link. */
  readonly addresses: readonly string[];
  readonly loopback: boolean;

  /** Multicasts `message`, or sends it `to` one host. Never throws: a failure is one more lost packet. */
  send(message: Message, to?: Endpoint): void;
}

export interface TransportListener {
  /** Whether a packet that has this name in it is worth reading. */
  concerns(name: string): boolean;
  received(message: Message, from: Endpoint): void;
  /** The link may lead somewhere else now: the transport's `addresses` have changed, or the host has slept. */
  rejoined(): void;
  /** The link has gone. Nothing is called after this. */
  lost(): void;
}

/** The links of a host. */
export interface Network {
  /** Calls `found` for each link as it becomes usable, never before returning. Call it once. */
  watch(found: (transport: Transport) => TransportListener): void;

  /** Calls `changed` once the transports reflect a change, until `signal` aborts. */
  watchChanges(changed: (change: LinkChange) => void, signal: AbortSignal): void;

  /** Resolves when the links that exist now have been reported. Rejects if there are some, but none can be used. */
  ready(): Promise<void>;

  /** Resolves when everything sent is out and the sockets are closed. No listener is called once this has been. */
  close(): Promise<void>;
}
