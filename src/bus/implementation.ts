import type {
  Descriptor,
  MethodArgs,
  MethodName,
  MethodResult,
  Property,
  PropertyName,
  PropertyValues,
  SignalArgs,
  SignalName,
  ValueOf,
} from '../spec/descriptor';
import { Variant, type VariantMap } from '../spec/variant';
import { standardError } from './errors';
import type { DeferredReply, MethodCall } from './method-call';
import { Properties } from './standard-interfaces';
import { unwrap, wrapProperties } from './variants';

export type Awaitable<T> = T | Promise<T>;

export interface WritableProperty<T> {
  get(): T;
  /** Throw a TelepathyError to refuse the value. */
  set(value: T): Awaitable<void>;
}

type PropertyHandler<P extends Property> = P['access'] extends 'read' ? () => ValueOf<P> : WritableProperty<ValueOf<P>>;

/** A function for every method of an interface, and a getter for every property: none can be left out. */
export type Handlers<D extends Descriptor> = {
  readonly [M in MethodName<D>]: (
    ...args: [...MethodArgs<D, M>, call: MethodCall]
  ) => Awaitable<MethodResult<D, M>> | DeferredReply<MethodResult<D, M>>;
} & { readonly [P in PropertyName<D>]: PropertyHandler<D['properties'][P]> };

/** Sends a signal from the object that an implementation belongs to. */
export type SignalSink = (interface_: string, member: string, signature: string, body: readonly unknown[]) => void;

/** What serving an interface takes, whichever interface it is. */
export interface Served {
  readonly descriptor: Descriptor;
  /** Set while the object is on the bus. */
  sink: SignalSink | undefined;
  /** Aborts when what the interface belongs to has ended. Calls that still wait are then answered. */
  owner: AbortSignal | undefined;
  handler(method: string): (...args: unknown[]) => unknown;
  get(name: string): Variant;
  getAll(): VariantMap;
  set(name: string, value: Variant): Awaitable<void>;
}

/** One interface of one object: its handlers, and the means to emit its signals. */
export class Implementation<D extends Descriptor> {
  /** @internal */
  sink: SignalSink | undefined;
  /** @internal */
  owner: AbortSignal | undefined;
  private readonly handlers: Readonly<Record<string, unknown>>;

  constructor(
    readonly descriptor: D,
    handlers: Handlers<D>,
  ) {
    this.handlers = handlers;
  }

  /** Emits a signal. While the object is not on the bus nobody could be listening, and nothing is sent. */
  emit<S extends SignalName<D>>(signal: S, ...args: SignalArgs<D, S>): void {
    const { name, signals } = this.descriptor;
    this.sink?.(name, signal, signals[signal]?.signature ?? '', args);
  }

  /** Emits one PropertiesChanged with these values. */
  emitChanged(values: Partial<PropertyValues<D>>): void {
    const { signature } = Properties.signals.PropertiesChanged;
    const body = [this.descriptor.name, wrapProperties(this.descriptor, values), []];
    this.sink?.(Properties.name, 'PropertiesChanged', signature, body);
  }

  /** @internal */
  handler(method: string): (...args: unknown[]) => unknown {
    return this.handlers[method] as (...args: unknown[]) => unknown;
  }

  /** @internal */
  get(name: string): Variant {
    const { signature, access } = this.property(name);
    if (access === 'write') throw standardError('AccessDenied', `${name} is write-only`);
    const handler = this.handlers[name] as (() => unknown) | WritableProperty<unknown>;
    return new Variant(signature, typeof handler === 'function' ? handler() : handler.get());
  }

  /** @internal */
  getAll(): VariantMap {
    const values: Record<string, Variant> = {};
    for (const [name, { access }] of Object.entries(this.descriptor.properties)) {
      if (access !== 'write') values[name] = this.get(name);
    }
    return values;
  }

  /** @internal */
  set(name: string, variant: Variant): Awaitable<void> {
    const { signature, access } = this.property(name);
    if (access === 'read') throw standardError('PropertyReadOnly', `${name} is read-only`);
    const value = unwrap(variant, signature);
    if (value === undefined)
      throw standardError('InvalidArgs', `${name} is '${signature}', not '${variant.signature}'`);
    return (this.handlers[name] as WritableProperty<unknown>).set(value);
  }

  private property(name: string): Property {
    const { properties } = this.descriptor;
    const property = Object.hasOwn(properties, name) ? properties[name] : undefined;
    if (!property) throw standardError('UnknownProperty', `${this.descriptor.name} has no property ${name}`);
    return property;
  }
}

/** The handlers of properties that never change. */
export function constants<T extends object>(values: T): { readonly [K in keyof T]: () => T[K] } {
  const getters = Object.entries(values).map(([name, value]: [string, unknown]) => [name, () => value]);
  return Object.fromEntries(getters) as { [K in keyof T]: () => T[K] };
}
