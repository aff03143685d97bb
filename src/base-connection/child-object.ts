import { BaseChannel } from '../base-channel/base-channel';
import * as internal from '../base-channel/internal';
import { TelepathyError } from '../bus/errors';
import { Implementation, type Handlers, type Served } from '../bus/implementation';
import { isObjectPath } from '../bus/names';
import type { ExportedObject } from '../bus/object-tree';
import { qualify } from '../bus/variants';
import { Lifetime, onAbort } from '../lifetime/lifetime';
import type { Descriptor, PropertyName } from '../spec/descriptor';
import type { Variant, VariantMap } from '../spec/variant';
import type { BaseConnection } from './base-connection';
import { asConnection } from './connection-functions';

/**
 * An object on the bus below a channel, a connection or another child: a certificate, a sidecar, a call's content. It is
 * there from its construction until it is removed or its owner ends. A channel that reopens keeps its children.
 */
export class ChildObject {
  readonly connection: BaseConnection;
  readonly objectPath: string;
  readonly #lifetime: Lifetime;
  readonly #served = new Map<string, Served>();
  readonly #immutable = new Map<string, () => Variant>();
  #exported?: ExportedObject;

  /** @param name - What follows the owner's path in this one. Throws if it is not valid there, or is taken. */
  constructor(owner: BaseChannel | BaseConnection | ChildObject, name: string) {
    this.objectPath = `${owner.objectPath}/${name}`;
    if (!isObjectPath(this.objectPath)) throw new TypeError(`'${name}' cannot be part of an object path`);
    const isConnection = !(owner instanceof BaseChannel || owner instanceof ChildObject);
    this.connection = isConnection ? owner : asConnection(owner.connection);
    this.#lifetime = new Lifetime(owner.signal);
    this.connection[internal.whenOnBus]((bus) => {
      if (this.signal.aborted) return;
      const exported = (this.#exported = bus.export(this.objectPath, this.#served.values()));
      onAbort(this.signal, () => exported.remove());
    });
  }

  /** Aborts when the object leaves the bus. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** The names of the interfaces that it serves. */
  get interfaces(): string[] {
    return [...this.#served.keys()];
  }

  /** By qualified name. */
  get immutableProperties(): VariantMap {
    return Object.fromEntries(Array.from(this.#immutable, ([name, get]) => [name, get()]));
  }

  /**
   * Serves an interface; the result emits its signals. A call that still waits for its handler when the object leaves
   * the bus is answered with an error.
   *
   * @param immutable - The properties that never change.
   */
  implement<D extends Descriptor>(
    descriptor: D,
    handlers: Handlers<D>,
    immutable: readonly PropertyName<D>[] = [],
  ): Implementation<D> {
    if (this.#served.has(descriptor.name)) throw new Error(`${descriptor.name} is already implemented`);
    const implementation = new Implementation(descriptor, handlers);
    implementation.owner = this.signal;
    this.#served.set(descriptor.name, implementation);
    for (const name of immutable) this.#immutable.set(qualify(descriptor, name), () => implementation.get(name));
    if (!this.signal.aborted) this.#exported?.add(implementation);
    return implementation;
  }

  /** Takes the object and its own children off the bus. Safe to repeat. */
  remove(): void {
    this.#lifetime.abort(new TelepathyError('Cancelled', `${this.objectPath} has been removed`));
  }
}
