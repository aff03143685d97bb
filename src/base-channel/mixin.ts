import { Implementation, type Handlers, type Served } from '../bus/implementation';
import type { Handle } from '../handles/handle-repository';
import type { Descriptor } from '../spec/descriptor';
import * as internal from './internal';

/** What channel mixins and connection mixins share: interfaces to serve, and a host that is known once `use`d. */
export abstract class Mixin<Host> {
  /** @internal */
  readonly [internal.implementations]: Served[] = [];
  #attachedTo?: Host;

  /** @internal */
  [internal.attach](host: Host): void {
    if (this.#attachedTo) throw new Error(`this ${this.constructor.name} is already in use`);
    this.#attachedTo = host;
    this.attached?.();
  }

  /** @internal A contact, perhaps the user, has another identifier, and the connection has told clients. */
  [internal.renamed]?(from: Handle, to: Handle): void;

  /** Called once, from `use`, while the host is still being constructed. */
  protected attached?(): void;

  /** @internal */
  protected get [internal.host](): Host {
    if (!this.#attachedTo) throw new Error(`pass this ${this.constructor.name} to use() first`);
    return this.#attachedTo;
  }

  /** Serves an interface on the host. Call it while the mixin is constructed; the result emits its signals. */
  protected implement<D extends Descriptor>(descriptor: D, handlers: Handlers<D>): Implementation<D> {
    const implementation = new Implementation(descriptor, handlers);
    this[internal.implementations].push(implementation);
    return implementation;
  }
}

/** Adds a mixin's interfaces to those of its host, which can serve each interface only once. */
export function addInterfaces<Host>(served: Map<string, Served>, mixin: Mixin<Host>): void {
  for (const implementation of mixin[internal.implementations]) {
    const { name } = implementation.descriptor;
    if (served.has(name)) throw new Error(`${name} is already implemented`);
    served.set(name, implementation);
  }
}
