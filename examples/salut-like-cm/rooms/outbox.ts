import { CliqueError } from './clique/clique-error';
import { MAX_MESSAGE_BYTES } from './clique/limits';
import { RoomError, type RoomFailure } from './room-error';

export const MAX_KEPT_BYTES = 2 ** 20;

const REASONS: Readonly<Record<CliqueError['reason'], RoomFailure>> = {
  'too-large': 'invalid',
  congested: 'congested',
  left: 'unavailable',
};

interface Kept {
  readonly payload: Buffer;
  resolve(): void;
  reject(error: unknown): void;
}

/** Hands payloads to Clique, at once or later. What it refuses, it refuses at once and with a RoomError. */
export class Outbox {
  private kept: Kept[] = [];
  private keptBytes = 0;

  constructor(private readonly transmit: (payload: Buffer) => void) {}

  get empty(): boolean {
    return this.kept.length === 0;
  }

  send(payload: Buffer): Promise<void> {
    try {
      this.transmit(payload);
      return Promise.resolve();
    } catch (error) {
      throw error instanceof CliqueError ? new RoomError(REASONS[error.reason], error.message) : error;
    }
  }

  /** Settles at the next `flush` or `discard`. */
  keep(payload: Buffer): Promise<void> {
    const size = payload.length;
    if (size > MAX_MESSAGE_BYTES) throw new RoomError('invalid', `${size} bytes of XML is over ${MAX_MESSAGE_BYTES}`);
    if (this.keptBytes + size > MAX_KEPT_BYTES) throw new RoomError('congested', 'too much is waiting for the room');
    this.keptBytes += size;
    return new Promise((resolve, reject) => this.kept.push({ payload, resolve, reject }));
  }

  flush(): void {
    for (const kept of this.takeAll()) {
      try {
        void this.send(kept.payload);
        kept.resolve();
      } catch (error) {
        kept.reject(error);
      }
    }
  }

  discard(error: RoomError): void {
    for (const kept of this.takeAll()) kept.reject(error);
  }

  private takeAll(): Kept[] {
    this.keptBytes = 0;
    return this.kept.splice(0);
  }
}
