import { DBusError } from 'telepathy-ts';
import type { RemoteObject } from 'telepathy-ts/client';
import type { DnsRecord } from '../wire/records';
import { CLASS_IN, COLLISION_ERROR, EntryGroup, GroupState, PublishFlag, Server, UNSPECIFIED } from './api';
import { encodeData, TYPE_NUMBERS } from './record-codec';
import type { Session } from './session';

/** Avahi or the bus has gone. That is no failure: the next session starts afresh. */
const GONE = /\.(NoReply|ServiceUnknown|NameHasNoOwner|Disconnected)$/;

export interface GroupOptions {
  readonly protocol?: number;
  /** Whether the records that have the cache-flush bit are probed for. By default they are. */
  readonly probe?: boolean;
  established?(): void;
  /** Another host or another program here has one of the names. The group is of no more use. */
  collided?(): void;
  failed(error: unknown): void;
}

/** Records that Avahi publishes together, until `signal` aborts. */
export class RecordGroup {
  /** Gives the entry group when all that was asked so far is done, or nothing after a failure. */
  private pending: Promise<RemoteObject | undefined>;

  constructor(
    private readonly session: Session,
    records: readonly DnsRecord[],
    private readonly options: GroupOptions,
    private readonly signal: AbortSignal,
  ) {
    this.pending = session.publisher
      .create(EntryGroup, (server) => server.call(Server, 'EntryGroupNew', []), signal)
      .catch((error: unknown) => this.fail(error));
    this.enqueue(async (group) => {
      group.subscribe(EntryGroup, 'StateChanged', (state, error) => this.stateChanged(state, error), { signal });
      for (const record of records) await this.add(group, record, 0);
      await group.call(EntryGroup, 'Commit', []);
    });
  }

  /** Puts `record` in the place of the one with its name and type. */
  replace(record: DnsRecord): void {
    this.enqueue((group) => this.add(group, record, PublishFlag.Update));
  }

  private enqueue(job: (group: RemoteObject) => Promise<void>): void {
    this.pending = this.pending
      .then(async (group) => {
        if (group && !this.signal.aborted) await this.session.publisher.run(() => job(group));
        return group;
      })
      .catch((error: unknown) => this.fail(error));
  }

  private async add(group: RemoteObject, record: DnsRecord, moreFlags: number): Promise<void> {
    const { protocol = UNSPECIFIED, probe = true } = this.options;
    const flags = moreFlags | (record.flush ? PublishFlag.Unique : 0) | (probe ? 0 : PublishFlag.NoProbe);
    const fields = [record.name, CLASS_IN, TYPE_NUMBERS[record.type], record.ttl, encodeData(record)] as const;
    for (const index of this.session.facts.indices) {
      await group.call(EntryGroup, 'AddRecord', [index, protocol, flags, ...fields]);
    }
  }

  private stateChanged(state: number, error: string): void {
    if (state === GroupState.Established) this.options.established?.();
    else if (state === GroupState.Collision) this.options.collided?.();
    else if (state === GroupState.Failure) this.options.failed(new Error(error));
  }

  private fail(error: unknown): undefined {
    if (this.signal.aborted) return;
    const name = error instanceof DBusError ? error.dbusName : '';
    if (name === COLLISION_ERROR && this.options.collided) this.options.collided();
    else if (!GONE.test(name)) this.options.failed(error);
    return undefined;
  }
}
