import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import {
  hook,
  requestable,
  TelepathyError,
  untilAborted,
  type ChannelRequest,
  type MethodCall,
  type Requestable,
} from '../core';
import { fileFromProperties, type FileInfo } from '../spec/file-info';
import { ChannelInterfaceFileTransferMetadata as Metadata } from '../spec/generated/channel-interface-file-transfer-metadata';
import {
  ChannelTypeFileTransfer as FileTransfer,
  FileTransferState as State,
  FileTransferStateChangeReason as Reason,
} from '../spec/generated/channel-type-file-transfer';
import type { Variant } from '../spec/variant';
import { listenForClient, type ClientSocket } from './client-socket';
import { FileTransferMixin, type FileTransferOptions } from './file-transfer-mixin';
import type { SocketRequest } from './local-socket';

/** A file that the user is sending. */
export interface OutgoingFile extends FileInfo {
  readonly size: number;
}

export interface OutgoingFileOptions extends FileTransferOptions {
  /**
   * Offers the file and sends it. Called once, when the channel has been announced. When the other side accepts, call
   * `read`, once: it resolves to the file's bytes from `offset` on. Return when the other side has them all, and the
   * transfer is Completed. Throw, as for `cancel`, if they decline or it fails.
   */
  send(file: OutgoingFile, read: (offset?: number) => Promise<Readable>, signal: AbortSignal): Promise<void>;
}

/**
 * The FileTransfer channel type, for a file that a client has asked to send.
 *
 * @sealed
 */
export class OutgoingFileMixin extends FileTransferMixin {
  private requestedFile?: OutgoingFile;
  private providing = false;
  private markProvided?: (socket: ClientSocket) => void;
  private readonly provided = new Promise<ClientSocket>((resolve) => (this.markProvided = resolve));

  constructor(private readonly options: OutgoingFileOptions) {
    super(options, 'outgoing');
  }

  /** For a ChannelManager's `allow`. Pass the same `metadata` as to the mixin. */
  static requestable({ metadata }: FileTransferOptions = {}): Requestable {
    const mandatory = requestable(FileTransfer, 'Filename', 'Size', 'ContentType');
    const optional = requestable(
      FileTransfer,
      'ContentHashType',
      'ContentHash',
      'Description',
      'Date',
      'InitialOffset',
      'URI',
    );
    const extra = metadata ? requestable(Metadata, 'ServiceName', 'Metadata').signatures : {};
    return { signatures: { ...mandatory.signatures, ...optional.signatures, ...extra }, check: requestedFile };
  }

  override get file(): OutgoingFile {
    const { request } = this.channel;
    if (!request) throw new Error('an outgoing file needs a channel that a client has requested');
    return (this.requestedFile ??= requestedFile(request));
  }

  /** @internal */
  override [hook.requested](request: ChannelRequest): void {
    if (request === this.channel.request) this.send().catch((error: unknown) => this.cancel(error));
  }

  protected override attached(): void {
    super.attached();
    this.uri = this.channel.request?.properties(FileTransfer).URI ?? '';
  }

  /** @internal */
  protected override async provide(request: SocketRequest, call: MethodCall): Promise<Variant> {
    if (this.providing) throw new TelepathyError('NotAvailable', 'the file has already been provided');
    if (this.signal.aborted) throw new TelepathyError('NotAvailable', 'the transfer is over');
    this.providing = true;
    try {
      const socket = await listenForClient(request, this.signal);
      // A client connects when it sees Open, so it must have the address by then.
      call.afterReply(() => this.markProvided?.(socket));
      return socket.address;
    } catch (error) {
      this.providing = false;
      throw error;
    }
  }

  private async send(): Promise<void> {
    let bytes: Readable | undefined;
    const read = async (offset = 0): Promise<Readable> => {
      const socket = await this.awaitClient(offset);
      return (bytes = this.meter(socket, (error) => this.fail(Reason.LocalError, error)));
    };
    await this.options.send(this.file, read, this.signal);
    if (!this.isWhole || bytes?.readableLength !== 0)
      throw new TelepathyError('Terminated', 'the other side did not take the whole file');
    this.complete();
  }

  private async awaitClient(offset: number): Promise<Socket> {
    this.signal.throwIfAborted();
    if (this.state !== State.Pending) throw new Error('a file can be read only once');
    this.checkOffset(offset);
    this.changeState(State.Accepted, Reason.Requested);
    const { connection } = await untilAborted(this.provided, this.signal);
    this.open(offset);
    return untilAborted(connection, this.signal);
  }
}

function requestedFile(request: ChannelRequest): OutgoingFile {
  const { size, ...file } = fileFromProperties({
    ...request.properties(FileTransfer),
    ...request.properties(Metadata),
  });
  if (!file.name || !file.contentType || size === undefined) {
    throw new TelepathyError('InvalidArgument', 'a file needs a Filename, a ContentType and its exact Size');
  }
  return { ...file, size };
}
