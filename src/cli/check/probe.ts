import { EventEmitter } from 'node:events';
import { Bus } from '../../bus/bus';
import { DBusError } from '../../bus/errors';
import { MessageType, type Message, type ReceivedMessage } from '../../bus/message';
import { pathOfName } from '../../bus/names';
import { BusDaemon, Properties } from '../../bus/standard-interfaces';
import { unwrapProperties } from '../../bus/variants';
import { Lifetime, onAbort } from '../../lifetime/lifetime';
import type { Descriptor, MethodArgs, MethodName, MethodResult, PropertyValues } from '../../spec/descriptor';
import type { SignalArgs, SignalName } from '../../spec/descriptor';

/** An object on the bus. `owner` is a unique name, so that a call never starts a daemon that has died. */
export interface Target {
  readonly owner: string;
  readonly path: string;
}

/** Something that arrived, and its place among all that did. */
export interface Heard<T> {
  readonly value: T;
  readonly at: number;
}

export interface ProbeOptions {
  readonly address?: string;
  /** Milliseconds to wait for each reply or signal. */
  readonly timeout: number;
  /** Aborting it ends every wait for a signal. Calls go on, so that what they make can be cleaned up. */
  readonly stop?: AbortSignal;
  /** Aborting it ends the calls too. */
  readonly kill?: AbortSignal;
}

export const DAEMON: Target = { owner: BusDaemon.name, path: pathOfName(BusDaemon.name) };

/** A bus client that keeps every message in its order of arrival. Typed proxies would hide the ill-typed and the unexpected. */
export class Probe {
  readonly transcript: ReceivedMessage[] = [];
  /** The unique names that have left the bus. */
  readonly #gone = new Set<string>();
  readonly #arrivals = new EventEmitter();

  private constructor(
    private readonly bus: Bus,
    readonly options: ProbeOptions,
  ) {
    bus.tap({ received: (message) => this.#record(message) });
  }

  static async open(options: ProbeOptions): Promise<Probe> {
    const probe = new Probe(await Bus.connect(options.address), options);
    try {
      await probe.listen(DAEMON.owner);
      return probe;
    } catch (error) {
      await probe.close();
      throw error;
    }
  }

  /** Aborts when the connection to the bus ends. */
  get signal(): AbortSignal {
    return this.bus.signal;
  }

  /** The place that the next message will have. */
  get now(): number {
    return this.transcript.length;
  }

  close(): Promise<void> {
    return this.bus.close();
  }

  hasLeft(owner: string): boolean {
    return this.#gone.has(owner);
  }

  /** Records the signals of a name's owner from now on, and returns its unique name. */
  async listen(name: string): Promise<string> {
    const owner = await this.call(DAEMON, BusDaemon, 'GetNameOwner', [name]);
    await this.call(DAEMON, BusDaemon, 'AddMatch', [`type='signal',sender='${owner}'`]);
    return owner;
  }

  /** Calls a method, and tells where its reply stands. An error names the method. */
  async exchange<D extends Descriptor, M extends MethodName<D>>(
    { owner: destination, path }: Target,
    { name, methods }: D,
    member: M,
    body: MethodArgs<D, M>,
  ): Promise<Heard<MethodResult<D, M>>> {
    const { inSignature: signature = '', outSignature, resultCount = 0 } = methods[member] ?? {};
    const call: Message = { type: MessageType.Call, destination, path, interface: name, member, signature, body };
    // The bus itself is never the one on trial.
    const timeout = destination === DAEMON.owner ? undefined : this.options.timeout;
    const reply = await this.bus.request(call, { timeout, signal: this.options.kill }).catch((error: unknown) => {
      if (!(error instanceof DBusError)) throw error;
      throw new DBusError(error.dbusName, `${member} failed with ${shortError(error)}: ${error.message}`);
    });
    if (reply.signature !== outSignature) throw new Error(`${member} gave '${reply.signature}', not '${outSignature}'`);
    return { value: resultCount > 1 ? reply.body : reply.body[0], at: this.transcript.lastIndexOf(reply) };
  }

  async call<D extends Descriptor, M extends MethodName<D>>(
    target: Target,
    descriptor: D,
    member: M,
    args: MethodArgs<D, M>,
  ): Promise<MethodResult<D, M>> {
    return (await this.exchange(target, descriptor, member, args)).value;
  }

  /** A property that is absent or ill-typed is left out. */
  async getAll<D extends Descriptor>(target: Target, descriptor: D): Promise<Heard<Partial<PropertyValues<D>>>> {
    const { value, at } = await this.exchange(target, Properties, 'GetAll', [descriptor.name]);
    return { value: unwrapProperties(descriptor, value), at };
  }

  /** The well-typed emissions of a signal, from the place `since` on. */
  heard<D extends Descriptor, S extends SignalName<D>>(
    { owner, path }: Target,
    { name, signals }: D,
    member: S,
    since = 0,
  ): Heard<SignalArgs<D, S>>[] {
    return this.transcript.slice(since).flatMap((message, index) => {
      const fromTarget = message.type === MessageType.Signal && message.sender === owner && message.path === path;
      const named = message.interface === name && message.member === member;
      const wanted = fromTarget && named && message.signature === signals[member]?.signature;
      return wanted ? [{ value: message.body as SignalArgs<D, S>, at: since + index }] : [];
    });
  }

  /** Waits until `find` finds something. Gives undefined at the timeout, or once `owner` has left the bus. */
  async waitFor<T>(owner: string, find: () => T | undefined, atMost = Infinity): Promise<T | undefined> {
    const wait = new Lifetime(this.signal);
    const detach = onAbort(this.options.stop, () => wait.abort());
    const timer = setTimeout(() => wait.abort(), Math.min(atMost, this.options.timeout));
    try {
      return await new Promise((resolve) => {
        const look = (): void => {
          const found = find();
          if (found !== undefined || wait.signal.aborted || this.hasLeft(owner)) resolve(found);
        };
        this.#arrivals.on('message', look);
        onAbort(wait.signal, () => (this.#arrivals.off('message', look), look()));
        look();
      });
    } finally {
      clearTimeout(timer);
      detach();
      wait.abort();
    }
  }

  #record(message: ReceivedMessage): void {
    this.transcript.push(message);
    if (message.sender === DAEMON.owner && message.member === 'NameOwnerChanged') {
      const [name, , owner] = message.body as [string, string, string];
      if (name.startsWith(':') && owner === '') this.#gone.add(name);
    }
    this.#arrivals.emit('message');
  }
}

export function shortError({ dbusName }: DBusError): string {
  return dbusName.replace(/^org\.freedesktop\.(Telepathy|DBus)\.Error\./, '');
}

/** Whether the peer itself said no, as opposed to saying nothing. */
export function isRefusal(error: unknown): error is DBusError {
  const silence = /^org\.freedesktop\.DBus\.Error\.(NoReply|Disconnected|ServiceUnknown|NameHasNoOwner)$/;
  return error instanceof DBusError && !silence.test(error.dbusName);
}

/** For `catch`: turns a refusal into undefined. */
export function unlessRefused(error: unknown): undefined {
  if (!isRefusal(error)) throw error;
  return undefined;
}
