import { Lifetime, Logger } from 'telepathy-ts';
import type { DnsSd } from './dns-sd';

const log = new Logger('dns-sd');

/** Stands in for a back end that is still being chosen. Operations wait for it, and keep their order. */
export class DeferredDnsSd implements DnsSd {
  private readonly lifetime = new Lifetime();
  private readonly choice: Promise<DnsSd>;
  private chosen?: DnsSd;

  /** @param choose - Must not reject, and should hurry once its signal aborts. */
  constructor(
    readonly hostName: string,
    choose: (signal: AbortSignal) => Promise<DnsSd>,
  ) {
    this.choice = choose(this.lifetime.signal).then((chosen) => (this.chosen = chosen));
  }

  readonly watchLinks: DnsSd['watchLinks'] = (...args) => this.start((chosen) => chosen.watchLinks(...args));
  readonly browse: DnsSd['browse'] = (...args) => this.start((chosen) => chosen.browse(...args));
  readonly resolve: DnsSd['resolve'] = (...args) => this.start((chosen) => chosen.resolve(...args));
  readonly lookUp: DnsSd['lookUp'] = (...args) => this.start((chosen) => chosen.lookUp(...args));
  readonly locate: DnsSd['locate'] = (...args) => this.start((chosen) => chosen.locate(...args));
  readonly ask: DnsSd['ask'] = (...args) => this.start((chosen) => chosen.ask(...args));
  readonly reconfirm: DnsSd['reconfirm'] = (...args) => this.start((chosen) => chosen.reconfirm(...args));
  readonly share: DnsSd['share'] = (...args) => this.start((chosen) => chosen.share(...args));

  readonly ready: DnsSd['ready'] = async () => (await this.choice).ready();
  readonly publish: DnsSd['publish'] = async (...args) => (await this.choice).publish(...args);
  readonly fetchAttachment: DnsSd['fetchAttachment'] = async (...args) => (await this.choice).fetchAttachment(...args);

  async close(): Promise<void> {
    this.lifetime.abort();
    await (this.chosen ?? (await this.choice)).close();
  }

  /** Once the choice is made there is no delay, and what `operation` throws reaches the caller. */
  private start(operation: (chosen: DnsSd) => void): void {
    if (this.chosen) operation(this.chosen);
    else this.choice.then(operation).catch((error: unknown) => log.error('An operation could not start', error));
  }
}
