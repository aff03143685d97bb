// What generated code imports.
export { method, property, signal, writableProperty } from './descriptor';
export type { Descriptor } from './descriptor';
export type { Variant } from './variant';
