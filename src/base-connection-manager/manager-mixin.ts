import { hostOf, Mixin } from '../base-channel/mixin';
import type { Bus } from '../bus/bus';
import type { BaseConnectionManager } from './base-connection-manager';

/** A manager on its bus. */
export interface ManagerOnBus {
  readonly manager: BaseConnectionManager;
  readonly bus: Bus;
  /** Aborts when the manager leaves the bus. */
  readonly signal: AbortSignal;
}

/**
 * Adds interfaces to the object of a manager that lists it under `hook.mixins`. It is attached just before the manager
 * takes its name, which waits for `attached`, and never during `install`.
 */
export abstract class ManagerMixin extends Mixin<ManagerOnBus> {
  protected get host(): ManagerOnBus {
    return hostOf(this);
  }
}
