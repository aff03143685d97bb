// The service side: what the author of a connection manager needs.

export * from './core';

export * from './text-mixin';
export * from './group-mixin';
export * from './room-config';
export * from './room-mixins';
export * from './file-transfer';
export * from './authentication';
export * from './contact-mixins';
export * from './irc-command';
export * from './sidecars';
export * from './tubes';

export { BaseProtocol } from './protocols/base-protocol';
export type { Addressing } from './protocols/base-protocol';
export { nonEmpty, nonZero, param } from './protocols/param';
export type { Filter, ParameterOptions, ParameterSpec, ParameterSpecs } from './protocols/param';

export { BaseConnectionManager } from './base-connection-manager/base-connection-manager';
export type { ConnectionManagerEvents } from './base-connection-manager/base-connection-manager';
export { ManagerMixin } from './base-connection-manager/manager-mixin';
export type { ManagerOnBus } from './base-connection-manager/manager-mixin';
export { runConnectionManager } from './base-connection-manager/run-connection-manager';
