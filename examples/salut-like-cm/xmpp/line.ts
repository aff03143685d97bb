/** An open stream, as seen by those who must know what became of each thing that they wrote on it. */
export interface Line {
  /** Names one connection of a daemon like ours, from its header. The same session remembers what it has received. */
  readonly session: string | undefined;
  /** The fingerprint of the key that the other side proved. Undefined in the clear. */
  readonly key?: string;
  /** The other side's header did not say who it is. Salut answers so. */
  readonly anonymous: boolean;
  /** When the TCP connection was made. */
  readonly openedAt: number;
  /** Whether the other side has sent anything but replies on it. */
  readonly used: boolean;
  readonly writable: boolean;
  /** Aborts when it has ended, and what it received has been read. */
  readonly signal: AbortSignal;
  /** Why the other side may not have read all that we wrote: it refused the stream, reset it, or fell silent. */
  readonly loss: Error | undefined;
  /** How many bytes have been written. */
  readonly written: number;
  /** How many of those the kernel has yet to take. */
  readonly backlog: number;

  write(text: string): void;
  /** How many of the bytes written the other host has acknowledged. It asks the kernel, so call it seldom. */
  acknowledged(): number;
  close(): void;
}
