import type {
  Descriptor,
  Method,
  MethodArgs,
  MethodName,
  MethodResult,
  Property,
  PropertyName,
  PropertyValues,
  SignalArgs,
  SignalName,
} from '../spec/descriptor';
import { Variant } from '../spec/variant';
import type { Bus } from './bus';
import { standardError } from './errors';
import { MessageType, type ReceivedMessage } from './message';
import type { CallOptions } from './pending-calls';
import { Properties } from './standard-interfaces';
import { unwrap, unwrapProperties } from './variants';

/** An object in another program: calls, properties and signals, typed by descriptors. It holds no state. */
export class RemoteObject {
  constructor(
    readonly bus: Bus,
    /** Empty for the other end of a connection between two peers, which has no name. */
    readonly busName: string,
    readonly objectPath: string,
  ) {}

  /** The code that awaits the result runs before any later signal is delivered. */
  async call<D extends Descriptor, M extends MethodName<D>>(
    descriptor: D,
    member: M,
    args: MethodArgs<D, M>,
    options?: CallOptions,
  ): Promise<MethodResult<D, M>> {
    const { inSignature, outSignature, resultCount } = descriptor.methods[member] as Method;
    const { signature, body } = await this.bus.request(
      {
        type: MessageType.Call,
        destination: this.busName || undefined,
        path: this.objectPath,
        interface: descriptor.name,
        member,
        signature: inSignature,
        body: args,
      },
      options,
    );
    if (signature !== outSignature) throw mismatch(descriptor, member, signature, outSignature);
    return resultCount > 1 ? body : body[0];
  }

  async get<D extends Descriptor, P extends PropertyName<D>>(
    descriptor: D,
    name: P,
    options?: CallOptions,
  ): Promise<PropertyValues<D>[P]> {
    const { signature } = descriptor.properties[name] as Property;
    const variant = await this.call(Properties, 'Get', [descriptor.name, name], options);
    const value = unwrap(variant, signature);
    if (value === undefined) throw mismatch(descriptor, name, variant.signature, signature);
    return value;
  }

  /** A property that the object lacks, or gives with the wrong type, is left out. */
  async getAll<D extends Descriptor>(descriptor: D, options?: CallOptions): Promise<Partial<PropertyValues<D>>> {
    return unwrapProperties(descriptor, await this.call(Properties, 'GetAll', [descriptor.name], options));
  }

  set<D extends Descriptor, P extends PropertyName<D>>(
    descriptor: D,
    name: P,
    value: PropertyValues<D>[P],
    options?: CallOptions,
  ): Promise<void> {
    const { signature } = descriptor.properties[name] as Property;
    return this.call(Properties, 'Set', [descriptor.name, name, new Variant(signature, value)], options);
  }

  /** Listens until `signal` aborts. No emission that a later call causes is missed; an ill-typed one is ignored. */
  subscribe<D extends Descriptor, S extends SignalName<D>>(
    descriptor: D,
    member: S,
    listener: (...args: SignalArgs<D, S>) => unknown,
    { signal }: { readonly signal?: AbortSignal } = {},
  ): void {
    const filter = (message: ReceivedMessage): unknown =>
      isEmissionOf(descriptor, member, message) && listener(...(message.body as SignalArgs<D, S>));
    this.bus.watchObject(this.busName, this.objectPath, filter, signal);
  }
}

/** Whether a message is this signal, with the arguments that it should have. */
export function isEmissionOf({ name, signals }: Descriptor, member: string, message: ReceivedMessage): boolean {
  return message.member === member && message.interface === name && message.signature === signals[member]?.signature;
}

function mismatch(descriptor: Descriptor, member: string, actual: string, expected: string): Error {
  return standardError('InvalidSignature', `${descriptor.name}.${member} gave '${actual}', not '${expected}'`);
}
