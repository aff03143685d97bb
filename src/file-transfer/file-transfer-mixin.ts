import type { Readable } from 'node:stream';
import { inspect } from 'node:util';
import {
  ChannelMixin,
  checkField,
  hook,
  Lifetime,
  Logger,
  messageOf,
  onAbort,
  shape,
  TelepathyError,
  toDBusError,
  type CloseCause,
  type ErrorCode,
  type Implementation,
  type MethodCall,
} from '../core';
import { propertiesOfFile, type FileInfo } from '../spec/file-info';
import { ChannelInterfaceFileTransferMetadata } from '../spec/generated/channel-interface-file-transfer-metadata';
import {
  ChannelTypeFileTransfer,
  FileTransferState as State,
  FileTransferStateChangeReason as Reason,
} from '../spec/generated/channel-type-file-transfer';
import type { Variant } from '../spec/variant';
import { availableSocketTypes, type SocketRequest } from './local-socket';
import { MeteredStream } from './metered-stream';

const log = new Logger('telepathy');

/** The spec allows a progress signal once a second at most. */
const PROGRESS_INTERVAL = 1000;

/** The errors that mean that the other side chose to stop, rather than that something broke. */
const STOPPED: readonly ErrorCode[] = ['Cancelled', 'Rejected', 'Terminated'];

const IMMUTABLE = [
  ...(['Filename', 'Size', 'ContentType', 'ContentHashType', 'ContentHash'] as const),
  ...(['Description', 'Date', 'AvailableSocketTypes', 'FileCollection'] as const),
];

export interface FileTransferOptions {
  /** The protocol carries `serviceName` and `metadata`. */
  readonly metadata?: boolean;
}

/** What sending and receiving a file share: the description, the states and the progress. */
export abstract class FileTransferMixin extends ChannelMixin {
  /** Ends when the transfer is completed or cancelled, which may be long before its channel closes. */
  private readonly lifetime = new Lifetime();
  private currentState = State.Pending;
  private offset = 0;
  private transferred = 0;
  private signalled = 0;
  private progressTimer?: NodeJS.Timeout;
  /** @internal */
  protected uri = '';
  /** @internal */
  protected readonly dbus: Implementation<typeof ChannelTypeFileTransfer>;

  /** @internal */
  constructor(options: FileTransferOptions, direction: 'incoming' | 'outgoing') {
    super();
    checkField('options', options, shape.object({ [direction === 'incoming' ? 'receive' : 'send']: shape.callback }));
    const described = () => propertiesOfFile(this.file);
    const refuse = (why: string) => (): never => {
      throw new TelepathyError('NotAvailable', why);
    };
    this.dbus = this.implement(
      ChannelTypeFileTransfer,
      {
        AcceptFile: (addressType, access, parameter, offset, call) =>
          (this.accept ?? refuse('the file is outgoing')).call(this, { addressType, access, parameter }, offset, call),
        ProvideFile: (addressType, access, parameter, call) =>
          (this.provide ?? refuse('the file is incoming')).call(this, { addressType, access, parameter }, call),
        URI: {
          get: () => this.uri,
          set: (uri) => (this.setUri ?? refuse("an outgoing file's URI is fixed")).call(this, uri),
        },
        State: () => this.state,
        TransferredBytes: () => BigInt(this.transferred),
        InitialOffset: () => BigInt(this.offset),
        AvailableSocketTypes: availableSocketTypes,
        FileCollection: () => '',
        Filename: () => described().Filename,
        Size: () => described().Size,
        ContentType: () => described().ContentType,
        ContentHashType: () => described().ContentHashType,
        ContentHash: () => described().ContentHash,
        Description: () => described().Description,
        Date: () => described().Date,
      },
      direction === 'outgoing' ? [...IMMUTABLE, 'URI'] : IMMUTABLE,
    );
    if (!options.metadata) return;
    // The spec marks these two as both writable and immutable.
    const set = refuse("a file's metadata is fixed");
    this.implement(
      ChannelInterfaceFileTransferMetadata,
      { ServiceName: { get: () => described().ServiceName, set }, Metadata: { get: () => described().Metadata, set } },
      ['ServiceName', 'Metadata'],
    );
  }

  abstract get file(): FileInfo;

  get state(): State {
    return this.currentState;
  }

  /** Aborts when the transfer is over, however it ends. Hang the network's side of it from this. */
  get signal(): AbortSignal {
    return this.lifetime.signal;
  }

  /**
   * Ends the transfer because of the other side, unless it is over. The channel stays until a client closes it.
   *
   * @param error - Cancelled, Rejected or Terminated if they chose to stop. Anything else counts as a failure.
   */
  cancel(error: unknown): void {
    const stopped = error instanceof TelepathyError && STOPPED.includes(error.code);
    this.fail(stopped ? Reason.RemoteStopped : Reason.RemoteError, error);
  }

  /** @internal */
  override [hook.closing](cause: CloseCause): void {
    if (cause === 'remote') this.cancel(new TelepathyError('Terminated', 'the other side ended the transfer'));
    else this.fail(Reason.LocalStopped, new TelepathyError('Cancelled', 'the user cancelled the transfer'));
  }

  /** @internal */
  protected accept?(request: SocketRequest, offset: bigint, call: MethodCall): Promise<Variant>;
  /** @internal */
  protected provide?(request: SocketRequest, call: MethodCall): Promise<Variant>;
  /** @internal */
  protected setUri?(uri: string): void;

  protected override attached(): void {
    const { signal } = this.channel;
    onAbort(signal, () => this.lifetime.abort(signal.reason));
    onAbort(this.signal, () => clearTimeout(this.progressTimer));
  }

  /** @internal Every byte has been counted. */
  protected get isWhole(): boolean {
    return this.transferred === this.file.size;
  }

  /** @internal */
  protected changeState(state: State, reason: Reason = Reason.None): void {
    if (this.signal.aborted) return;
    this.currentState = state;
    this.dbus.emit('FileTransferStateChanged', state, reason);
  }

  /** @internal */
  protected checkOffset(offset: number): void {
    if (!Number.isSafeInteger(offset) || offset < 0 || offset > (this.file.size ?? Infinity)) {
      throw new TelepathyError('InvalidArgument', `the offset ${inspect(offset)} is outside the file`);
    }
  }

  /** @internal Tells clients where the bytes start, and then that they may flow. */
  protected open(offset: number): void {
    this.signal.throwIfAborted();
    this.offset = this.transferred = this.signalled = offset;
    this.dbus.emit('InitialOffsetDefined', BigInt(offset));
    this.changeState(State.Open);
  }

  /** @internal The rest of the file, from `source`. Both streams are destroyed when the transfer is over. */
  protected meter(source: Readable, failed: (error: Error) => void): Readable {
    const { size } = this.file;
    const metered = new MeteredStream(source, size === undefined ? size : size - this.offset, (bytes) => {
      this.transferred += bytes;
      this.progressTimer ??= setTimeout(() => this.signalProgress(), PROGRESS_INTERVAL);
    });
    onAbort(this.signal, () => [metered, source].forEach((stream) => stream.destroy()));
    return metered.on('error', failed);
  }

  /** @internal */
  protected complete(): void {
    if (this.signal.aborted) return;
    this.signalProgress();
    this.changeState(State.Completed);
    this.lifetime.abort();
  }

  /** @internal */
  protected fail(reason: Reason, thrown: unknown): void {
    if (this.signal.aborted) return;
    // A socket's error is the network's doing. Any other stranger is a bug, which is logged as one.
    const isSystemError = typeof (thrown as NodeJS.ErrnoException | undefined)?.code === 'string';
    const error = isSystemError ? thrown : toDBusError(thrown, 'a file transfer');
    log.debug(`the transfer of ${this.file.name} is cancelled: ${messageOf(error)}`);
    this.changeState(State.Cancelled, reason);
    this.lifetime.abort(error);
  }

  private signalProgress(): void {
    clearTimeout(this.progressTimer);
    this.progressTimer = undefined;
    if (this.signalled !== this.transferred) this.dbus.emit('TransferredBytesChanged', BigInt(this.transferred));
    this.signalled = this.transferred;
  }
}
