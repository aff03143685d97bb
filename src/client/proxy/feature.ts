import type { Descriptor } from '../../spec/descriptor';

/** Some state of a remote object that a proxy fetches on request and then keeps up to date. */
export interface Feature<P> {
  /** For messages. */
  readonly name: string;
  /** These are prepared first, and their failure is this feature's. Core always is. */
  readonly dependsOn?: readonly Feature<P>[];
  /** The feature fails with NotImplemented on an object that lacks one of these. */
  readonly interfaces?: readonly Descriptor[];
  /** After a failure, the next `prepare` tries again. By default a failure is final. */
  readonly retry?: boolean;
  /**
   * Fetches the state and subscribes to its changes; throws to fail. It never runs twice at once, nor again after it
   * has succeeded. `signal` aborts if it fails or the proxy dies: hang subscriptions from it.
   */
  readonly prepare: (proxy: P, signal: AbortSignal) => PromiseLike<void> | void;
}
