import { FileTransferState as State, TelepathyError, type FileTransferChannel } from '../../../client';
import { Lifetime, onAbort } from '../../../lifetime/lifetime';
import { messageOf } from '../../../log/logger';
import { printable } from '../../../log/printable';
import { isEncrypted } from '../keys/encryption';
import { describeProgress, describeSize } from './describe-progress';
import type { DownloadFolder } from './download-folder';
import { safeFileName } from './safe-file-name';
import type { Screen } from '../terminal/screen';

/** One file as the user sees it, from its offer to the line that says how it ended. */
export class Transfer {
  private readonly lifetime = new Lifetime();
  /** Aborts once the outcome has been shown and no partial file is left. */
  readonly signal: AbortSignal = this.lifetime.signal;
  private readonly cancelling = new Lifetime();
  private readonly name: string;
  private readonly peer: string;
  private started = false;
  private openedAt = 0;
  private bytesPerSecond = 0;

  constructor(
    /** What the user calls it in commands. */
    readonly number: number,
    readonly channel: FileTransferChannel,
    private readonly screen: Screen,
  ) {
    this.name = channel.requested ? printable(channel.file.name) : safeFileName(channel.file.name);
    this.peer = printable(channel.targetId);
    channel.on('state', () => (this.openedAt = performance.now()));
    channel.on('progress', (done) => {
      this.bytesPerSecond = ((done - channel.initialOffset) * 1000) / (performance.now() - this.openedAt);
    });
  }

  get peerId(): string {
    return this.channel.targetId;
  }

  /** It waits for the user's answer. */
  get isOffer(): boolean {
    return !this.channel.requested && !this.started;
  }

  /** One line. The name comes last, where a narrow terminal cuts it. */
  get status(): string {
    const { state, file, transferredBytes: done, requested } = this.channel;
    const progress = describeProgress({ done, size: file.size, bytesPerSecond: this.bytesPerSecond });
    const waiting = this.isOffer ? `offered, ${describeSize(file.size)}` : 'waiting';
    const what = `${this.name} ${requested ? 'to' : 'from'} ${this.peer}`;
    return `#${this.number} ${state < State.Open ? waiting : progress}: ${what}`;
  }

  /** Tells the user of an incoming file, and of its end if that comes before their answer. */
  announce(): void {
    const { number, channel } = this;
    const { description } = channel.file;
    const remark = description ? `: ${printable(description.slice(0, 200))}` : '';
    this.screen.note(`${this.peer} offers ${this.name} (${this.terms})${remark}`);
    this.screen.note(`/accept ${number} saves it, /decline ${number} refuses it.`);
    const gone = (): void => {
      if (!this.isOffer) return;
      this.screen.note(`${this.name} from ${this.peer} is no longer on offer.`);
      void this.end();
    };
    channel.completed().then(gone, gone);
  }

  send(path: string): void {
    this.screen.note(`Offering ${this.name} (${this.terms}) to ${this.peer}`);
    void this.run(`Not sent to ${this.peer}: ${this.name}`, async (signal) => {
      await this.channel.send(path, { signal });
      return `Sent ${this.name} to ${this.peer}`;
    });
  }

  /** Resolves once there is a file to write to. If none can be made it rejects, and the offer stands. */
  accept(folder: DownloadFolder): Promise<void> {
    return new Promise((resolve, reject) => {
      const saved: Promise<string> = folder.save(this.name, (file) => {
        if (!this.isOffer) throw new Error('it is no longer on offer');
        this.screen.note(`Receiving ${this.name} from ${this.peer}`);
        void this.run(`Not received from ${this.peer}: ${this.name}`, async () => {
          return `Saved ${this.name} from ${this.peer} as ${printable(await saved)}`;
        });
        resolve();
        return this.channel.receive(file, { signal: this.cancelling.signal });
      });
      saved.catch((error: unknown) => reject(new Error(`Cannot save ${this.name}: ${messageOf(error)}`)));
    });
  }

  /** Declines it or cancels it, and resolves when it is over. With a `fault`, that counts as a failure. */
  async stop(fault?: Error): Promise<void> {
    if (this.isOffer) {
      this.screen.note(`Declined ${this.name} from ${this.peer}`);
      void this.end();
    }
    this.cancelling.abort(fault);
    await this.ended();
  }

  ended(): Promise<void> {
    return new Promise((resolve) => onAbort(this.signal, resolve));
  }

  private get terms(): string {
    return describeSize(this.channel.file.size) + (isEncrypted(this.channel) === false ? ', unencrypted' : '');
  }

  private async run(failed: string, work: (signal: AbortSignal) => Promise<string>): Promise<void> {
    this.started = true;
    try {
      this.screen.note(await work(this.cancelling.signal));
    } catch (error) {
      const wasWanted = this.cancelling.signal.aborted && (error as Error).name === 'AbortError';
      const wasDeclined = error instanceof TelepathyError && error.code === 'Terminated' && this.channel.requested;
      if (wasWanted) this.screen.note(`Cancelled ${this.name}`);
      else this.screen.fail(`${failed}: ${wasDeclined ? 'they declined or cancelled it' : messageOf(error)}`);
    }
    await this.end();
  }

  private async end(): Promise<void> {
    this.started = true;
    await this.channel.close().catch((error: unknown) => this.screen.note(`While closing: ${messageOf(error)}`));
    this.lifetime.abort();
  }
}
