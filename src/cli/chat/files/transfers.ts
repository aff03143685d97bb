import { describeFile, FileTransferChannel, type Channel, type Connection } from '../../../client';
import { onAbort } from '../../../lifetime/lifetime';
import type { DownloadFolder } from './download-folder';
import type { Screen } from '../terminal/screen';
import { Transfer } from './transfer';

/** Once nobody is there to cancel it, a transfer that stands still for this long is given up. */
const PATIENCE = 60_000;
const MAX_BARS = 4;

/** The files that are on offer or on their way, and their progress bars. */
export class Transfers {
  private readonly open = new Set<Transfer>();
  private leaving = false;

  constructor(
    private readonly connection: Connection,
    private readonly screen: Screen,
    private readonly downloads: DownloadFolder,
    private readonly nextNumber: () => number,
  ) {
    for (const channel of connection.channels) this.notice(channel);
    connection.on('channel', (channel) => this.notice(channel));
  }

  get all(): Transfer[] {
    return [...this.open];
  }

  get running(): Transfer[] {
    return this.all.filter(({ isOffer }) => !isOffer);
  }

  /** Resolves once the file has been offered. */
  async send(contact: string, path: string): Promise<void> {
    this.add(await this.connection.offerFile(contact, await describeFile(path))).send(path);
    this.draw();
  }

  /** Resolves once the file is on its way. */
  async accept(offer: Transfer): Promise<void> {
    await offer.accept(this.downloads);
    this.draw();
  }

  /** Declines the offers, and resolves when the other transfers are over. `hurry` cancels them. */
  async finished(hurry: AbortSignal): Promise<void> {
    this.leaving = true;
    const { length } = this.running;
    if (length > 0 && !hurry.aborted) {
      this.screen.note(`Waiting for ${length} ${length === 1 ? 'file' : 'files'}. Ctrl-C cancels.`);
    }
    await Promise.all(this.all.map((each) => (each.isOffer ? each.stop() : this.outwait(each, hurry))));
  }

  private async outwait(transfer: Transfer, hurry: AbortSignal): Promise<void> {
    const giveUp = (why: string): void => void transfer.stop(new Error(why));
    const timer = setTimeout(giveUp, PATIENCE, `nothing happened for ${PATIENCE / 1000} seconds`);
    transfer.channel.on('state', () => timer.refresh(), transfer);
    transfer.channel.on('progress', () => timer.refresh(), transfer);
    const detach = onAbort(hurry, () => giveUp('interrupted'));
    await transfer.ended();
    clearTimeout(timer);
    detach();
  }

  private notice(channel: Channel): void {
    if (!(channel instanceof FileTransferChannel) || channel.requested) return;
    const transfer = this.add(channel);
    if (this.leaving) void transfer.stop();
    else transfer.announce();
  }

  private add(channel: FileTransferChannel): Transfer {
    const transfer = new Transfer(this.nextNumber(), channel, this.screen);
    this.open.add(transfer);
    channel.on('state', () => this.draw());
    channel.on('progress', () => this.draw());
    onAbort(transfer.signal, () => {
      this.open.delete(transfer);
      this.draw();
    });
    return transfer;
  }

  private draw(): void {
    const bars = this.running.map(({ status }) => status);
    if (bars.length > MAX_BARS) bars.splice(MAX_BARS - 1, Infinity, `and ${bars.length - MAX_BARS + 1} more: /files`);
    this.screen.terminal.setStatus('transfers', bars);
  }
}
