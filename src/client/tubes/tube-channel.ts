import { TelepathyError } from '../../bus/errors';
import { Logger, messageOf } from '../../log/logger';
import { ChannelInterfaceTube as Tube, TubeChannelState as State } from '../../spec/generated/channel-interface-tube';
import type { VariantMap } from '../../spec/variant';
import { Channel } from '../channels/channel';
import type { Cancellable } from '../proxy/emitter';
import * as internal from '../proxy/internal';
import type { ProxyEvents } from '../proxy/proxy';

const log = new Logger('client');

export interface TubeChannelEvents extends ProxyEvents {
  state: [state: State];
}

export interface TubeOfferOptions extends Cancellable {
  /** Sent with the offer. Every manager takes the types `s`, `ay`, `u`, `i` and `b`. */
  readonly parameters?: VariantMap;
}

/** What both kinds of tube have. `requested` says who offers it, and `close` declines, withdraws or ends it. */
export abstract class TubeChannel extends Channel {
  declare readonly eventTypes: TubeChannelEvents;

  #state = this.requested ? State.NotOffered : State.LocalPending;
  #parameters: VariantMap = this.immutable(Tube).Parameters ?? {};
  #claimed = false;

  /** What is spoken over the tube. */
  abstract get service(): string;

  get state(): State {
    return this.#state;
  }

  /** What came with the offer. Those of an incoming tube are the other side's choice. */
  get parameters(): VariantMap {
    return this.#parameters;
  }

  /** Resolves when the state is Open, and rejects if the channel closes first. `signal` ends only the wait. */
  async opened(options?: Cancellable): Promise<void> {
    this.signal.throwIfAborted();
    while (this.#state !== State.Open) await this.once<TubeChannelEvents, 'state'>('state', options);
  }

  protected override async prepareCore(): Promise<void> {
    await super.prepareCore();
    try {
      this.subscribe(Tube, 'TubeChannelStateChanged', (state) => {
        this.emit<TubeChannelEvents, 'state'>('state', (this.#state = state));
      });
      const { State: state = this.#state, Parameters = this.#parameters } = await this.getAll(Tube);
      [this.#state, this.#parameters] = [state, Parameters];
    } catch (error) {
      // It is still a channel, which a program can use through `call`, and close.
      log.debug(`${this.objectPath} does not tell its state: ${messageOf(error)}`);
    }
  }

  /** @internal Offers or accepts the tube by `ask`. If that fails, the tube is as it was. */
  protected async [internal.start]<T>(
    verb: 'offered' | 'accepted',
    ask: () => Promise<T>,
    parameters = this.#parameters,
  ): Promise<T> {
    this.signal.throwIfAborted();
    if (this.requested !== (verb === 'offered')) {
      throw new TelepathyError('NotAvailable', `the tube is ${this.requested ? 'outgoing' : 'incoming'}`);
    }
    if (this.#claimed || this.#state !== (this.requested ? State.NotOffered : State.LocalPending)) {
      throw new TelepathyError('NotAvailable', `the tube has already been ${verb}`);
    }
    this.#claimed = true;
    try {
      const result = await ask();
      this.#parameters = parameters;
      return result;
    } catch (error) {
      this.#claimed = false;
      throw error;
    }
  }
}

/** Runs the work that sets a tube up. `signal` gives that up and closes the channel, which nobody could use any more. */
export async function closingOnAbort<T>(
  tube: Channel,
  signal: AbortSignal | undefined,
  work: () => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  try {
    return await work();
  } catch (error) {
    if (signal?.aborted) await Promise.allSettled([tube.close()]);
    throw error;
  }
}
