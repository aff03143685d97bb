import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import {
  checkField,
  guarded,
  onAbort,
  shape,
  TelepathyError,
  untilAborted,
  type Awaitable,
  type MethodCall,
} from '../core';
import type { FileInfo } from '../spec/file-info';
import {
  FileTransferState as State,
  FileTransferStateChangeReason as Reason,
} from '../spec/generated/channel-type-file-transfer';
import type { Variant } from '../spec/variant';
import { listenForClient, type ClientSocket } from './client-socket';
import { FileTransferMixin, type FileTransferOptions } from './file-transfer-mixin';
import type { SocketRequest } from './local-socket';
import { offeredFile } from './offered-file';

/** Not every stream is an instance of Node's own class. */
const READABLE = shape.object({ pipe: shape.callback, destroy: shape.callback });

export interface IncomingFileOptions extends FileTransferOptions {
  /**
   * Accepts the offer and fetches the file. Called once, when the user accepts. Pass `write` the file's bytes, once,
   * with the offset at which they start: the `offset` asked for if the protocol can resume, and otherwise none. It
   * resolves when the client has them all and the transfer is Completed, so acknowledge the file after it. Throw, as for
   * `cancel`, if fetching fails.
   */
  receive(
    offset: number,
    write: (bytes: Readable, offset?: number) => Promise<void>,
    signal: AbortSignal,
  ): Awaitable<void>;
  /**
   * Tells the other side no. Called if the channel closes while the offer stands unanswered, unless by `endChannel`.
   * Nothing waits for it, and a throw is logged.
   */
  decline?(): Awaitable<void>;
}

/**
 * The FileTransfer channel type, for a file that the other side offers.
 *
 * @sealed
 */
export class IncomingFileMixin extends FileTransferMixin {
  private readonly offered: FileInfo;
  private accepting = false;
  /** The other side needs no refusal: it has been told yes, or has withdrawn the offer. */
  private answered = false;

  constructor(
    offered: FileInfo,
    private readonly options: IncomingFileOptions,
  ) {
    super(options, 'incoming');
    checkField('options', options, shape.object({ decline: shape.optionalHook }));
    this.offered = offeredFile(offered);
  }

  override get file(): FileInfo {
    return this.offered;
  }

  override cancel(error: unknown): void {
    this.answered = true;
    super.cancel(error);
  }

  protected override attached(): void {
    super.attached();
    onAbort(this.signal, () => {
      if (!this.answered) guarded('declining a file', () => this.options.decline?.());
    });
  }

  /** @internal */
  protected override setUri(uri: string): void {
    this.checkPending();
    if (this.uri) throw new TelepathyError('NotAvailable', 'the URI has already been set');
    this.dbus.emit('URIDefined', (this.uri = uri));
  }

  /** @internal */
  protected override async accept(request: SocketRequest, offset: bigint, call: MethodCall): Promise<Variant> {
    this.checkPending();
    if (offset > (this.file.size ?? Number.MAX_SAFE_INTEGER)) {
      throw new TelepathyError('InvalidArgument', `the offset ${offset} is past the end of the file`);
    }
    this.accepting = true;
    try {
      const socket = await listenForClient(request, this.signal);
      call.afterReply(() => void this.receive(socket, Number(offset)).catch((error: unknown) => this.cancel(error)));
      return socket.address;
    } finally {
      this.accepting = false;
    }
  }

  private checkPending(): void {
    if (this.accepting || this.state !== State.Pending)
      throw new TelepathyError('NotAvailable', 'the file is not pending');
  }

  private async receive(socket: ClientSocket, offset: number): Promise<void> {
    this.signal.throwIfAborted();
    this.answered = true;
    this.changeState(State.Accepted, Reason.Requested);
    await this.options.receive(offset, (bytes, start = 0) => this.write(socket, bytes, start), this.signal);
    if (!this.signal.aborted) throw new Error('the receive hook returned before the file was written');
  }

  private async write({ connection }: ClientSocket, source: Readable, offset: number): Promise<void> {
    checkField('bytes', source, READABLE);
    // From here on the source is ours to free, even if the transfer is already over.
    onAbort(this.signal, () => source.destroy());
    if (this.state === State.Open) throw new Error('a file can be written only once');
    this.checkOffset(offset);
    this.open(offset);
    const bytes = this.meter(source, (error) => this.cancel(error));
    const socket = await untilAborted(connection, this.signal);
    // Anything that the client sent and we left unread would turn our close into a reset, and cost it the file's tail.
    bytes.pipe(socket.resume());
    try {
      await finished(socket, { readable: false });
    } catch (error) {
      this.fail(Reason.LocalError, error);
    }
    this.signal.throwIfAborted();
    this.complete();
  }
}
