import { DBusError, Lifetime, Logger, messageOf, onAbort, untilAborted, type Bus } from 'telepathy-ts';
import { RemoteObject } from 'telepathy-ts/client';
import type { Clock } from '../../scheduling/clock';
import type { LinkOptions } from '../dns-sd';
import { AVAHI, Server, Server2, SERVER_RUNNING, UNSPECIFIED } from './api';
import { connectToSystemBus } from './client';
import { Session, type SessionFacts } from './session';

const log = new Logger('dns-sd');

/** How long Avahi may take to appear at first: at login it may still be starting. */
const PATIENCE = 10_000;
const RECONNECT_INTERVAL = 1000;

/** Keeps a session whenever Avahi is running: through its restarts, the bus's, and changes of its host name. */
export class Sessions {
  /** Resolves with the first session. Rejects, saying why, if that is too long in coming. */
  readonly ready: Promise<void>;
  private readonly followers = new Set<(session: Session) => void>();
  private readonly connecting: Promise<void>;
  private current?: { readonly session: Session; readonly lifetime: Lifetime };
  private reviewing = Promise.resolve();
  private avahi?: RemoteObject;
  private obstacle = 'it does not answer';

  constructor(
    private readonly options: LinkOptions,
    private readonly clock: Clock,
    private readonly signal: AbortSignal,
  ) {
    const waiting = new Lifetime(signal);
    clock.after(PATIENCE, () => waiting.abort(new Error(`Cannot use Avahi: ${this.obstacle}`)), waiting.signal);
    const first = new Promise<void>((resolve) => this.follow(() => resolve(), waiting.signal));
    this.ready = untilAborted(first, waiting.signal).finally(() => waiting.abort());
    // Nobody need ask.
    this.ready.catch(() => undefined);
    this.connecting = this.stayConnected();
  }

  /** Calls `start` for the present session and each later one. Its signal aborts with that session, or with `signal`. */
  follow(start: (session: Session, signal: AbortSignal) => void, signal: AbortSignal): void {
    if (signal.aborted) return;
    const follower = (session: Session): void => {
      const lifetime = new Lifetime(session.signal);
      onAbort(
        lifetime.signal,
        onAbort(signal, () => lifetime.abort()),
      );
      start(session, lifetime.signal);
    };
    this.followers.add(follower);
    onAbort(signal, () => this.followers.delete(follower));
    if (this.current && !this.current.session.signal.aborted) follower(this.current.session);
  }

  /** Checks the facts of the session, and starts another if they have changed. */
  review(): void {
    this.reviewing = this.reviewing.then(async () => {
      const facts = await this.findFacts().catch((error: unknown) => void (this.obstacle = messageOf(error)));
      const { session, lifetime } = this.current ?? {};
      if (!session?.signal.aborted && JSON.stringify(facts) === JSON.stringify(session?.facts)) return;
      if (!facts && !this.signal.aborted) log.warning(`Waiting for Avahi: ${this.obstacle}`);
      this.current = undefined;
      lifetime?.abort();
      // Or our new records would collide with our old ones.
      await session?.untilClosed();
      if (facts && !this.signal.aborted) this.begin(facts);
    });
  }

  /** Resolves when the signal has aborted and every connection has closed. */
  async untilClosed(): Promise<void> {
    await this.connecting;
    await this.reviewing;
    await this.current?.session.untilClosed();
  }

  private begin(facts: SessionFacts): void {
    log.debug(`Using Avahi as ${facts.host}`);
    const lifetime = new Lifetime(this.signal);
    const session = new Session(facts, lifetime.signal);
    this.current = { session, lifetime };
    for (const follower of [...this.followers]) if (this.followers.has(follower)) follower(session);
  }

  private async stayConnected(): Promise<void> {
    while (!this.signal.aborted) {
      try {
        await this.watchOn(await connectToSystemBus());
      } catch (error) {
        this.obstacle = `there is no system bus (${messageOf(error)})`;
      }
      const pause = new Promise<void>((resolve) => this.clock.after(RECONNECT_INTERVAL, resolve, this.signal));
      await untilAborted(pause, this.signal).catch(() => undefined);
    }
  }

  /** Resolves when the connection has ended. */
  private async watchOn(bus: Bus): Promise<void> {
    const detach = onAbort(this.signal, () => void bus.close());
    const ownedBy = (owner: string): void => {
      this.avahi = owner ? new RemoteObject(bus, owner, '/') : undefined;
      this.review();
    };
    const wellKnown = new RemoteObject(bus, AVAHI, '/');
    bus.watchName(AVAHI, ownedBy, bus.signal);
    wellKnown.subscribe(Server, 'StateChanged', () => this.review(), { signal: bus.signal });
    // Where Avahi is started on demand, any call does that. If it stays away, the review says so.
    wellKnown.call(Server2, 'GetState', []).catch(() => undefined);

    await new Promise<void>((resolve) => onAbort(bus.signal, resolve));
    detach();
    this.current?.lifetime.abort();
    ownedBy('');
  }

  /** Rejects with what is in the way. */
  private async findFacts(): Promise<SessionFacts> {
    const { avahi } = this;
    if (!avahi) throw new Error('avahi-daemon is not running');
    const state = await avahi.call(Server2, 'GetState', []).catch((error: unknown) => {
      const isOld = error instanceof DBusError && error.dbusName.endsWith('.UnknownMethod');
      throw isOld ? new Error('version 0.8 or later is needed') : error;
    });
    if (state !== SERVER_RUNNING) throw new Error('it has no host name yet');
    const host = await avahi.call(Server, 'GetHostNameFqdn', []);
    return { owner: avahi.busName, host, indices: await this.findIndices(avahi) };
  }

  private async findIndices(avahi: RemoteObject): Promise<number[]> {
    const { interfaces = [] } = this.options;
    if (interfaces.length === 0) return [UNSPECIFIED];
    const indices: number[] = [];
    for (const name of new Set(['lo', ...interfaces])) {
      // One that is not there may be plugged in later.
      const index = await avahi.call(Server, 'GetNetworkInterfaceIndexByName', [name]).catch(() => undefined);
      if (index !== undefined) indices.push(index);
    }
    return indices;
  }
}
