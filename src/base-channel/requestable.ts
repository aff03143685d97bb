import { qualify } from '../bus/variants';
import type { Descriptor, PropertyName } from '../spec/descriptor';
import type { ChannelRequest } from './channel-request';

/** Properties that a request may carry, for a ChannelManager's `allow`. */
export interface Requestable {
  /** By qualified name. */
  readonly signatures: Readonly<Record<string, string>>;
  /**
   * The qualified names of properties that, besides the target, say which channel is meant. A `unique` manager keeps one
   * channel for each target and value of them. A request that leaves one out, or empty, takes a channel with any value.
   */
  readonly matched?: readonly string[];
  /** Called with each well-typed request, before any channel is made. Throw a TelepathyError to fail the request. */
  check?(request: ChannelRequest): void;
  /** For a request with no target: the identifier of the one that these properties name, if they do. A throw fails it. */
  target?(request: ChannelRequest): string | undefined;
  /** For a request that no `target` hook could place: the identifier of a new target, if these properties call for one. */
  inventTarget?(request: ChannelRequest): string | undefined;
}

/** Names properties of an interface for a ChannelManager's `allow`. */
export function requestable<D extends Descriptor>(descriptor: D, ...names: PropertyName<D>[]): Requestable {
  const entries = names.map(
    (name) => [qualify(descriptor, name), descriptor.properties[name]?.signature ?? ''] as const,
  );
  return { signatures: Object.fromEntries(entries) };
}

/** As `requestable`, for immutable properties that tell a target's channels apart: see `Requestable.matched`. */
export function matching<D extends Descriptor>(descriptor: D, ...names: PropertyName<D>[]): Requestable {
  return { ...requestable(descriptor, ...names), matched: names.map((name) => qualify(descriptor, name)) };
}
