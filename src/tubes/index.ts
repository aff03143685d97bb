export * from './dbus';
export * from './legacy';
export type { LocalAddress } from './local-service';
export { StreamTubeMixin } from './stream-tube-mixin';
export type { StreamTubeOptions, TubeConnection } from './stream-tube-mixin';
export type { TubeMixin, TubeOffer, TubeOptions } from './tube-mixin';
export { SocketAccessControl, SocketAddressType, TubeChannelState } from '../spec/generated/channel-interface-tube';
