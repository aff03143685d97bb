import type { ChannelFilter } from '../channels/channel-filter';
import type { ClientFactory } from '../client-factory';
import { Handler } from './handler';

const byFactory = new WeakMap<ClientFactory, RequestHandler>();

/** Stands in as the handler of channels that a program requests for itself. With no filter, it is offered no others. */
export class RequestHandler extends Handler {
  readonly name: string = 'TelepathyTs.Requester';
  readonly filters: readonly ChannelFilter[] = [];
  override readonly unique: boolean = true;

  /** It stays on the bus until the factory closes, so that a restarted dispatcher learns whose the channels are. */
  static of(factory: ClientFactory): Promise<RequestHandler> {
    let handler = byFactory.get(factory);
    if (!handler || handler.signal.aborted) byFactory.set(factory, (handler = new RequestHandler(factory)));
    return handler.register();
  }

  protected handle(): void {
    // The requester gets the channel from its request.
  }
}
