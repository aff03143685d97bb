import { Logger, messageOf, onAbort } from 'telepathy-ts';
import { systemClock, type Clock } from '../../scheduling/clock';
import type { LinkChange, LinkOptions } from '../dns-sd';
import { isChosen, linksIn, readTables, type HostLink, type Tables } from './host-links';

const log = new Logger('dns-sd');

/** Node cannot listen to netlink, so changes are found by looking. This is most of what an idle daemon does. */
const POLL_INTERVAL = 950;
/** A look that comes this long after the last one means that the host was asleep, or the process stopped. */
const SLEEP = 5000;

/** `links` are those to use, and `others` the rest. It must not throw. */
export type LinksListener = (links: readonly HostLink[], change: LinkChange, others: readonly HostLink[]) => void;

/** Looks at the host's links for as long as anyone watches, once for all of them. */
export class LinkMonitor {
  private readonly watchers = new Set<(change: LinkChange) => void>();
  private links: readonly HostLink[] = [];
  private tables?: Tables;
  private fingerprint = '';
  private stop?: () => void;

  /** @param wallTime - Unlike `clock`, it runs on while the host sleeps. */
  constructor(
    private readonly clock: Clock,
    private readonly wallTime: () => number,
    private readonly read: (last?: Tables) => Tables,
  ) {}

  /** Tells `listener` of each change from now on, and returns the links that there are. */
  watch(options: LinkOptions, listener: LinksListener, signal: AbortSignal): LinkSurvey {
    const survey = (): LinkSurvey => ({
      links: this.links.filter((link) => isChosen(link, options)),
      others: this.links.filter((link) => !isChosen(link, options)),
    });
    const watcher = (change: LinkChange): void => {
      const { links, others } = survey();
      listener(links, change, others);
    };
    if (this.watchers.size === 0) {
      this.lookLater(this.wallTime());
      this.look();
    }
    this.watchers.add(watcher);
    onAbort(signal, () => {
      this.watchers.delete(watcher);
      if (this.watchers.size === 0) this.stop?.();
    });
    return survey();
  }

  private lookLater(since: number): void {
    this.stop = this.clock.after(POLL_INTERVAL, () => {
      // One reading ends this interval and starts the next, so that no sleep falls between them.
      const now = this.wallTime();
      const slept = now - since > SLEEP;
      this.lookLater(now);
      const changed = this.look();
      if (slept || changed)
        for (const watcher of [...this.watchers]) if (this.watchers.has(watcher)) watcher(slept ? 'wake' : 'links');
    });
  }

  /** Returns whether the links have changed. */
  private look(): boolean {
    try {
      const tables = this.read(this.tables);
      if (tables === this.tables) return false;
      this.tables = tables;
      const fingerprint = JSON.stringify(tables);
      if (fingerprint === this.fingerprint) return false;
      const before = JSON.stringify(this.links);
      this.links = linksIn(tables);
      this.fingerprint = fingerprint;
      return JSON.stringify(this.links) !== before;
    } catch (error) {
      const failure = `Cannot list the network interfaces: ${messageOf(error)}`;
      if (this.fingerprint !== failure) log.warning(failure);
      this.tables = undefined;
      this.fingerprint = failure;
      return false;
    }
  }
}

export interface LinkSurvey {
  readonly links: readonly HostLink[];
  readonly others: readonly HostLink[];
}

const monitor = new LinkMonitor(systemClock, Date.now, readTables);

/** `LinkMonitor.watch` on the monitor of this process. It keeps the process alive until `signal` aborts. */
export function watchHostLinks(options: LinkOptions, listener: LinksListener, signal: AbortSignal): LinkSurvey {
  return monitor.watch(options, listener, signal);
}
