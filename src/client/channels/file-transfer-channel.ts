import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import type { Socket } from 'node:net';
import type { Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { TelepathyError } from '../../bus/errors';
import { Lifetime, onAbort, untilAborted } from '../../lifetime/lifetime';
import { Logger, messageOf } from '../../log/logger';
import { fileFromProperties, type FileInfo } from '../../spec/file-info';
import { ChannelInterfaceFileTransferMetadata as Metadata } from '../../spec/generated/channel-interface-file-transfer-metadata';
import {
  ChannelTypeFileTransfer as FileTransfer,
  FileTransferState as State,
  FileTransferStateChangeReason as Reason,
} from '../../spec/generated/channel-type-file-transfer';
import type { SupportedSocketMap } from '../../spec/generated/channel-type-tubes';
import type { Variant } from '../../spec/variant';
import type { Cancellable } from '../proxy/emitter';
import type { ProxyEvents } from '../proxy/proxy';
import { Channel } from './channel';
import { checkedBytes } from './checked-bytes';
import { chooseSocket, type TransferSocket } from './transfer-socket';

const log = new Logger('client');

export interface FileTransferChannelEvents extends ProxyEvents {
  state: [state: State, reason: Reason];
  /** About once a second. The count includes the bytes before `initialOffset`. */
  progress: [transferredBytes: number];
}

export interface ReceiveOptions extends Cancellable {
  /** How many bytes you already have. You get only the rest, whether or not the protocol can resume. */
  readonly offset?: number;
}

/** One file on its way, in either direction: `requested` says which. `close` declines or cancels it. */
export class FileTransferChannel extends Channel {
  declare readonly eventTypes: FileTransferChannelEvents;

  #file: FileInfo = { name: '' };
  #sockets: SupportedSocketMap = new Map();
  #state = State.None;
  #reason = Reason.None;
  #transferred = 0;
  #offset = 0;
  #claimed = false;
  /** Aborts when the transfer can no longer complete. The end of a completed one's channel leaves it alone. */
  readonly #hope = new Lifetime();

  get file(): FileInfo {
    return this.#file;
  }

  get state(): State {
    return this.#state;
  }

  get transferredBytes(): number {
    return this.#transferred;
  }

  /** Where in the file the transfer starts. Known once it is Open. */
  get initialOffset(): number {
    return this.#offset;
  }

  /** Why the transfer has failed, if it has. */
  get failure(): Error | undefined {
    return this.#hope.signal.reason as Error | undefined;
  }

  /** Resolves when the state is Completed, and rejects with `failure`. `signal` ends only the wait. */
  completed({ signal }: Cancellable = {}): Promise<void> {
    return untilAborted(this.#reached(State.Completed), signal);
  }

  /**
   * Sends the file when the other side accepts, and resolves when they have it. However that ends, the channel is closed.
   * `signal` cancels the transfer.
   *
   * @param source - A path, or a stream of the whole file, which is destroyed afterwards.
   */
  async send(source: string | Readable, { signal }: Cancellable = {}): Promise<void> {
    if (!this.requested) throw new TelepathyError('NotAvailable', 'the file is incoming');
    this.#claim();
    await this.#transfer({
      signal,
      stream: typeof source === 'string' ? undefined : source,
      ask: (request, options) => this.call(FileTransfer, 'ProvideFile', [...request], options),
      move: (socket, options) => {
        const offset = this.#offset;
        const [bytes, start] = typeof source === 'string' ? [this.#read(source), offset] : [chunksOf(source), 0];
        return pipeline(checkedBytes(bytes, this.#file, { start, offset }), socket, options);
      },
    });
  }

  /**
   * Accepts the file, and resolves when all of it has been written and checked. However that ends, the channel is closed,
   * and what was written stays. `signal` cancels the transfer.
   *
   * @param destination - A stream, which is ended, or a path. That must not exist, unless there is an `offset` to go on
   *   from. If it cannot be opened, the offer stands.
   */
  async receive(destination: string | Writable, { offset = 0, signal }: ReceiveOptions = {}): Promise<void> {
    if (this.requested) throw new TelepathyError('NotAvailable', 'the file is outgoing');
    if (!Number.isSafeInteger(offset) || offset < 0 || offset > (this.#file.size ?? Infinity)) {
      throw new TelepathyError('InvalidArgument', `the offset ${offset} is outside the file`);
    }
    if (this.failure) throw this.failure;
    if (this.#state !== State.Pending) throw new TelepathyError('NotAvailable', 'the file has already been accepted');
    this.#claim();
    let sink: Writable;
    try {
      sink = typeof destination === 'string' ? await openAt(destination, offset) : destination;
    } catch (error) {
      this.#claimed = false;
      throw error;
    }
    await this.#transfer({
      signal,
      stream: sink,
      ask: (request, options) => this.call(FileTransfer, 'AcceptFile', [...request, BigInt(offset)], options),
      move: (socket, options) =>
        pipeline(checkedBytes(chunksOf(socket), this.#file, { start: this.#offset, offset }), sink, options),
    });
  }

  protected override async prepareCore(): Promise<void> {
    await super.prepareCore();
    onAbort(this.signal, () => this.#state === State.Completed || this.#hope.abort(this.signal.reason));
    this.subscribe(FileTransfer, 'FileTransferStateChanged', (state, reason) => this.#changeState(state, reason));
    this.subscribe(FileTransfer, 'InitialOffsetDefined', (offset) => {
      this.#offset = this.#transferred = Number(offset);
    });
    this.subscribe(FileTransfer, 'TransferredBytesChanged', (count) => {
      this.emit('progress', (this.#transferred = Number(count)));
    });
    const now = { ...this.immutable(FileTransfer), ...(await this.getAll(FileTransfer)) };
    this.#file = fileFromProperties({ ...now, ...this.immutable(Metadata) });
    this.#sockets = now.AvailableSocketTypes ?? this.#sockets;
    this.#offset = Number(now.InitialOffset ?? 0);
    this.#transferred = Number(now.TransferredBytes ?? 0);
    this.#changeState(now.State ?? State.Pending, Reason.None);
  }

  #changeState(state: State, reason: Reason): void {
    if (state === this.#state) return;
    [this.#state, this.#reason] = [state, reason];
    if (state === State.Cancelled) this.#hope.abort(cancellation(reason));
    this.emit('state', state, reason);
  }

  async #reached(state: State): Promise<void> {
    for (;;) {
      this.#hope.signal.throwIfAborted();
      if (this.#state >= state) return;
      await this.once('state');
    }
  }

  #claim(): void {
    if (this.#claimed) throw new TelepathyError('NotAvailable', 'the file is already being transferred');
    this.#claimed = true;
  }

  /** A file that has grown since it was offered, such as a log, is sent as long as it was then. */
  async *#read(path: string): AsyncGenerator<Buffer> {
    yield* createReadStream(path, { start: this.#offset, end: (this.#file.size ?? Infinity) - 1 });
  }

  async #transfer({ signal, stream, ask, move }: Direction): Promise<void> {
    const work = new Lifetime(this.#hope.signal);
    const detach = onAbort(signal, () => work.abort(signal?.reason));
    stream?.on('error', (error) => work.abort(error));
    try {
      const kind = await chooseSocket(this.#sockets);
      const address = await ask(kind.request, { signal: work.signal });
      await untilAborted(this.#reached(State.Open), work.signal);
      const socket = await kind.connect(address, work.signal);
      await untilAborted(move(socket, { signal: work.signal }), work.signal);
      await this.completed(work);
    } catch (error) {
      signal?.throwIfAborted();
      const cause: unknown = work.signal.aborted ? work.signal.reason : error;
      // A socket can break before the signal that says why has arrived.
      await Promise.allSettled([this.caughtUp({ signal })]);
      if (this.requested && this.#state === State.Completed) return;
      // Only of our own faults do we know more than the manager.
      throw this.#reason === Reason.LocalError ? cause : (this.failure ?? cause);
    } finally {
      detach();
      await this.close().catch((error: unknown) => log.debug(`cannot close ${this.objectPath}: ${messageOf(error)}`));
      work.abort();
      stream?.destroy();
    }
  }
}

/** What differs between sending and receiving. */
interface Direction extends Cancellable {
  /** Our end of the file, if it is open already. */
  readonly stream: Readable | Writable | undefined;
  readonly ask: (request: TransferSocket['request'], options: Cancellable) => Promise<Variant>;
  readonly move: (socket: Socket, options: Cancellable) => Promise<void>;
}

/** Stopping at the file's last byte must not destroy the stream, which would look like a failure. */
function chunksOf(stream: Readable): AsyncIterable<Uint8Array | string> {
  return stream.iterator({ destroyOnReturn: false });
}

function cancellation(reason: Reason): TelepathyError {
  if (reason === Reason.RemoteStopped) return new TelepathyError('Terminated', 'the other side stopped the transfer');
  if (reason === Reason.RemoteError) return new TelepathyError('NetworkError', 'the transfer broke off');
  if (reason === Reason.LocalError) return new TelepathyError('NotAvailable', 'the transfer failed on this side');
  return new TelepathyError('Cancelled', 'the transfer was cancelled');
}

async function openAt(path: string, offset: number): Promise<Writable> {
  const file = await open(path, offset === 0 ? 'wx' : 'r+');
  try {
    const { size } = await file.stat();
    if (size !== offset) throw new TelepathyError('InvalidArgument', `${path} has ${size} bytes, not ${offset}`);
    return file.createWriteStream({ start: offset, flush: true });
  } catch (error) {
    await file.close();
    throw error;
  }
}
