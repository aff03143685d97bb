import {
  ChannelMixin,
  checkField,
  guarded,
  HandleType,
  hook,
  Lifetime,
  onAbort,
  shape,
  TelepathyError,
  untilAborted,
  type Awaitable,
  type BaseChannel,
  type ChannelRequest,
  type CloseCause,
  type Implementation,
} from '../core';
import { ChannelInterfaceTube, TubeChannelState as State } from '../spec/generated/channel-interface-tube';
import type { VariantMap } from '../spec/variant';
import { Listeners } from './listeners';

/** What the side that offers a tube says about it. */
export interface TubeOffer {
  readonly service: string;
  readonly parameters: VariantMap;
}

/** Each `signal` aborts when the tube ends, or when the hook that was given it fails. */
export interface TubeOptions {
  /** The other side's offer. Leave it out for a channel that a client has requested. */
  readonly incoming?: TubeOffer;
  /**
   * Sends the offer, when the client makes it. Return once it is on its way, without waiting for an answer: a room's
   * tube is then Open, and a contact's is RemotePending until you call `accepted`. A throw fails the client's call and
   * leaves the tube unoffered. A tube that is not `incoming` needs this hook.
   */
  offer?(offer: TubeOffer, signal: AbortSignal): Awaitable<void>;
  /**
   * Tells the other side yes, when the client accepts an incoming tube, which is Open once this returns. A throw fails
   * the client's call and leaves the tube pending.
   */
  accept?(signal: AbortSignal): Awaitable<void>;
  /**
   * Tells the other side that the user has declined, withdrawn or left the tube. It is not called for one that was never
   * offered, by `endChannel`, or at disconnection. The tube's `signal` has already aborted. Nothing
   * waits for it, and a throw is logged.
   */
  close?(): Awaitable<void>;
}

const OPTIONS = shape.object({
  incoming: shape.optional(shape.object({ service: 's', parameters: 'a{sv}' })),
  offer: shape.optionalHook,
  accept: shape.optionalHook,
  close: shape.optionalHook,
});

/** What both kinds of tube share: the service, its parameters, and the states from offer to end. */
export abstract class TubeMixin extends ChannelMixin {
  abstract readonly kind: 'stream' | 'dbus';

  readonly #options: TubeOptions;
  readonly #incomingService: string | undefined;
  readonly #lifetime = new Lifetime();
  readonly #stateListeners = new Listeners<State>('following a tube');
  readonly #dbus: Implementation<typeof ChannelInterfaceTube>;
  #state: State;
  #parameters: VariantMap;
  /** The offer or acceptance that is under way or has succeeded. */
  #attempt?: Lifetime;
  #acceptedEarly = false;

  /** @internal */
  constructor(options: TubeOptions) {
    super();
    checkField('options', options, OPTIONS);
    const { incoming } = options;
    if (!incoming) checkField('options', options, shape.object({ offer: shape.callback }));
    this.#options = options;
    this.#incomingService = incoming?.service;
    this.#parameters = { ...incoming?.parameters };
    this.#state = incoming ? State.LocalPending : State.NotOffered;
    this.#dbus = this.implement(
      ChannelInterfaceTube,
      { Parameters: () => this.#parameters, State: () => this.#state },
      incoming ? ['Parameters'] : [],
    );
  }

  /** The channel that uses this mixin. */
  override get channel(): BaseChannel {
    return super.channel;
  }

  get service(): string {
    const { request } = this.channel;
    const service = this.#incomingService ?? (request && this.requestedService(request));
    if (service === undefined) throw new Error('a tube needs an incoming offer, or a request that names its service');
    return service;
  }

  /** Empty until the tube is offered. */
  get parameters(): VariantMap {
    return this.#parameters;
  }

  get state(): State {
    return this.#state;
  }

  /** Aborts when the channel starts to close, or its connection ends. Hang the network's side of the tube from this. */
  get signal(): AbortSignal {
    return this.#lifetime.signal;
  }

  /** Calls `listener` after each change of state, until the returned function is called. A throw is logged. */
  onStateChanged(listener: (state: State) => Awaitable<void>): () => void {
    return this.#stateListeners.add(listener);
  }

  /** The contact has accepted our offer. It does nothing to a tube that does not wait for that. */
  accepted(): void {
    if (this.#state === State.RemotePending) this.#changeState(State.Open);
    else if (this.#state === State.NotOffered && this.#attempt) this.#acceptedEarly = true;
  }

  /** @internal */
  override [hook.closing](cause: CloseCause): void {
    if (this.signal.aborted) return;
    if (cause === 'remote') return this.#lifetime.abort(new TelepathyError('ConnectionLost', 'the other side left'));
    const isKnown = this.#state !== State.NotOffered || this.#attempt !== undefined;
    // First, so that a hook that closes the channel again finds the tube over.
    this.#lifetime.abort(new TelepathyError('Cancelled', 'the tube has been closed'));
    if (isKnown) guarded('closing a tube', () => this.#options.close?.());
  }

  protected override attached(): void {
    const { signal } = this.channel;
    onAbort(signal, () => this.#lifetime.abort(signal.reason));
  }

  /** @internal */
  protected abstract requestedService(request: ChannelRequest): string | undefined;

  /** @internal Runs `prepare` and then the author's hook. If either fails, `prepare`'s signal aborts. */
  protected async offerAfter<T>(parameters: VariantMap, prepare: (signal: AbortSignal) => Awaitable<T>): Promise<T> {
    checkField('parameters', parameters, 'a{sv}');
    if (this.#state !== State.NotOffered || this.#attempt) {
      throw new TelepathyError('NotAvailable', 'the tube has already been offered');
    }
    const offer = { service: this.service, parameters: { ...parameters } };
    const result = await this.#try(prepare, (signal) => this.#options.offer?.(offer, signal));
    this.#parameters = offer.parameters;
    const inRoom = this.channel.targetHandleType === HandleType.Room;
    this.#changeState(inRoom ? State.Open : State.RemotePending);
    if (this.#acceptedEarly) this.accepted();
    return result;
  }

  /** @internal As `offerAfter`, for an incoming tube. */
  protected async acceptAfter<T>(prepare: (signal: AbortSignal) => Awaitable<T>): Promise<T> {
    if (this.#state !== State.LocalPending || this.#attempt) {
      throw new TelepathyError('NotAvailable', 'the tube is not waiting to be accepted');
    }
    const result = await this.#try(prepare, (signal) => this.#options.accept?.(signal));
    this.#changeState(State.Open);
    return result;
  }

  /** @internal Waits for a tube that has been offered or accepted to open. Rejects if it will not, or `signal` aborts. */
  protected async untilOpen(signal: AbortSignal): Promise<void> {
    const attempt = this.#attempt?.signal;
    if (!attempt) throw new TelepathyError('NotAvailable', 'the tube is not open');
    attempt.throwIfAborted();
    if (this.#state === State.Open) return;
    const waiting = new Lifetime(attempt);
    const opened = new Promise<void>((resolve) => {
      const stop = this.onStateChanged((state) => (state === State.Open ? resolve() : undefined));
      onAbort(waiting.signal, stop);
    });
    await untilAborted(untilAborted(opened, waiting.signal), signal).finally(() => waiting.abort());
  }

  async #try<T>(
    prepare: (signal: AbortSignal) => Awaitable<T>,
    tell: (signal: AbortSignal) => Awaitable<void>,
  ): Promise<T> {
    this.signal.throwIfAborted();
    const attempt = (this.#attempt = new Lifetime(this.signal));
    try {
      const result = await prepare(attempt.signal);
      attempt.signal.throwIfAborted();
      await untilAborted(tell(attempt.signal), attempt.signal);
      return result;
    } catch (error) {
      this.#attempt = undefined;
      this.#acceptedEarly = false;
      attempt.abort(error);
      throw error;
    }
  }

  #changeState(state: State): void {
    if (this.signal.aborted) return;
    this.#state = state;
    this.#dbus.emit('TubeChannelStateChanged', state);
    this.#stateListeners.tell(state);
  }
}
