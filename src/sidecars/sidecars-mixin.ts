import { ChildObject, ConnectionMixin, Lifetime, onAbort, TelepathyError, untilAborted, type Awaitable } from '../core';
import { ConnectionInterfaceSidecars1 } from '../spec';

/**
 * By the name of a sidecar's main interface: the function that makes it, by calling `implement` on the object. It is
 * called once the connection is up, when a client first asks; those that ask meanwhile share the outcome. A throw fails
 * their calls and removes the object, and the next call tries again.
 */
export type SidecarBuilders = Readonly<Record<string, (sidecar: ChildObject) => Awaitable<void>>>;

/**
 * Sidecars1: objects beside the connection, one for each further feature, made when a client asks.
 *
 * @sealed
 */
export class SidecarsMixin extends ConnectionMixin {
  private readonly sidecars = new Map<string, Promise<ChildObject>>();
  /** Aborts when the connection is up. */
  private readonly connecting = new Lifetime();
  private count = 0;

  constructor(private readonly builders: SidecarBuilders) {
    super();
    this.implement(ConnectionInterfaceSidecars1, {
      EnsureSidecar: async (name) => {
        const { signal } = this.connection;
        try {
          const { objectPath, immutableProperties } = await untilAborted(this.ensure(name), signal);
          return [objectPath, immutableProperties] as const;
        } catch (error) {
          throw signal.aborted ? new TelepathyError('Cancelled', 'the connection was disconnected') : error;
        }
      },
    });
  }

  protected override connected(): void {
    this.connecting.abort();
  }

  private ensure(name: string): Promise<ChildObject> {
    const build = Object.hasOwn(this.builders, name) ? this.builders[name] : undefined;
    if (!build) throw new TelepathyError('NotImplemented', `there is no sidecar for ${name}`);
    const sidecar = this.sidecars.get(name) ?? this.make(name, build);
    this.sidecars.set(name, sidecar);
    return sidecar;
  }

  private async make(name: string, build: SidecarBuilders[string]): Promise<ChildObject> {
    await new Promise<void>((resolve) => onAbort(this.connecting.signal, resolve));
    const sidecar = new ChildObject(this.connection, `Sidecar/${++this.count}`);
    onAbort(sidecar.signal, () => this.sidecars.delete(name));
    try {
      sidecar.signal.throwIfAborted();
      await untilAborted(build(sidecar), sidecar.signal);
      if (!sidecar.interfaces.includes(name)) throw new Error(`the sidecar for ${name} does not implement it`);
      return sidecar;
    } catch (error) {
      sidecar.remove();
      throw error;
    }
  }
}
