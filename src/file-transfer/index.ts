export type { FileTransferMixin, FileTransferOptions } from './file-transfer-mixin';
export { IncomingFileMixin } from './incoming-file-mixin';
export type { IncomingFileOptions } from './incoming-file-mixin';
export { OutgoingFileMixin } from './outgoing-file-mixin';
export type { OutgoingFile, OutgoingFileOptions } from './outgoing-file-mixin';
export { availableSocketTypes, checkSocketType, listenLocally, privateSocketPath } from './local-socket';
export type { SocketRequest } from './local-socket';
