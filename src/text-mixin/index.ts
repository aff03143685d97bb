export { ChatStateMixin } from './chat-state-mixin';
export type { ChatStateOptions } from './chat-state-mixin';
export type { DeliveryReport, IncomingMessage, OutgoingMessage, ReportKind, SentMessage } from './messages';
export { TextMixin } from './text-mixin';
export type { TextOptions } from './text-mixin';
