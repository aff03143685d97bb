import { createStreamTube, StreamTubeChannel, type Channel, type Connection, type TubeTarget } from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import type { Screen } from '../terminal/screen';
import { PORT_SERVICE, Share } from './share';

/** The ports that are on offer or shared, in both directions. */
export class Shares {
  private readonly open = new Set<Share>();
  private leaving = false;

  constructor(
    private readonly connection: Connection,
    private readonly screen: Screen,
    private readonly nextNumber: () => number,
  ) {
    for (const channel of connection.channels) this.notice(channel);
    connection.on('channel', (channel) => this.notice(channel));
  }

  get all(): Share[] {
    return [...this.open];
  }

  /** Resolves once the port is on offer. */
  async offer(target: TubeTarget, port: number): Promise<void> {
    const tube = await createStreamTube(this.connection, target, PORT_SERVICE);
    const share = new Share(this.nextNumber(), tube, this.screen);
    try {
      await share.offer(port);
    } catch (error) {
      await Promise.allSettled([tube.close()]);
      throw error;
    }
    this.add(share);
  }

  /** Declines the offers, and resolves when the others have ended. `hurry` ends them. */
  async finished(hurry: AbortSignal): Promise<void> {
    this.leaving = true;
    await Promise.all(this.all.filter(({ isOffer }) => isOffer).map((offer) => offer.stop()));
    if (this.open.size > 0 && !hurry.aborted) this.screen.note('Staying online while a port is shared. Ctrl-C stops.');
    for (const share of this.open) {
      const wait = new Lifetime(hurry);
      onAbort(share.signal, () => wait.abort());
      await new Promise<void>((resolve) => onAbort(wait.signal, resolve));
      if (!share.signal.aborted) await share.stop();
    }
  }

  private notice(channel: Channel): void {
    if (!(channel instanceof StreamTubeChannel) || channel.requested) return;
    const share = new Share(this.nextNumber(), channel, this.screen);
    this.add(share);
    if (this.leaving) void share.stop();
    else share.announce();
  }

  private add(share: Share): void {
    this.open.add(share);
    onAbort(share.signal, () => this.open.delete(share));
  }
}
