import { Implementation, type Handlers, type Served } from '../bus/implementation';
import type { Descriptor } from '../spec/descriptor';

/** What channel mixins and connection mixins share: interfaces to serve, and a host that is known once `use`d. */
export abstract class Mixin<Host> {
  /** @internal */
  readonly implementations: Served[] = [];
  private attachedTo?: Host;

  /** @internal */
  attach(host: Host): void {
    if (this.attachedTo) throw new Error(`this ${this.constructor.name} is already in use`);
    this.attachedTo = host;
    this.attached?.();
  }

  /** Called once, from `use`, while the host is still being constructed. */
  protected attached?(): void;

  /** @internal */
  protected get host(): Host {
    if (!this.attachedTo) throw new Error(`pass this ${this.constructor.name} to use() first`);
    return this.attachedTo;
  }

  /** Serves an interface on the host. Call it while the mixin is constructed; the result emits its signals. */
  protected implement<D extends Descriptor>(descriptor: D, handlers: Handlers<D>): Implementation<D> {
    const implementation = new Implementation(descriptor, handlers);
    this.implementations.push(implementation);
    return implementation;
  }
}

/** Adds a mixin's interfaces to those of its host, which can serve each interface only once. */
export function addInterfaces<Host>(served: Map<string, Served>, mixin: Mixin<Host>): void {
  for (const implementation of mixin.implementations) {
    const { name } = implementation.descriptor;
    if (served.has(name)) throw new Error(`${name} is already implemented`);
    served.set(name, implementation);
  }
}
