export { method, property, signal, writableProperty } from './descriptor';
export type { Descriptor, Method, Property, PropertyValues, Signal } from './descriptor';
export { Variant } from './variant';
export type { VariantMap } from './variant';
export { ChannelType } from './channel-type';
export * from './generated';
