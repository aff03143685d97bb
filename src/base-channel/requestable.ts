import { qualify } from '../bus/variants';
import type { Descriptor, PropertyName } from '../spec/descriptor';
import type { ChannelRequest } from './channel-request';

/** Properties that a request may carry, for a ChannelManager's `allow`. */
export interface Requestable {
  /** By qualified name. */
  readonly signatures: Readonly<Record<string, string>>;
  /** @internal Throws the spec's error for values that make no sense, before any channel is made. */
  check?(request: ChannelRequest): void;
  /** @internal The identifier of the target that these properties name, for a request that has no other. */
  target?(request: ChannelRequest): string | undefined;
  /** @internal The identifier of a new target, for a request that these properties fit and that names none. */
  inventTarget?(request: ChannelRequest): string | undefined;
}

/** Names properties of an interface for a ChannelManager's `allow`. */
export function requestable<D extends Descriptor>(descriptor: D, ...names: PropertyName<D>[]): Requestable {
  const entries = names.map(
    (name) => [qualify(descriptor, name), descriptor.properties[name]?.signature ?? ''] as const,
  );
  return { signatures: Object.fromEntries(entries) };
}
