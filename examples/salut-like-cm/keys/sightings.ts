import { Logger, messageOf } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import { Budget, type Limits } from '../scheduling/budget';
import type { KeyRecord, RecordFolder } from './record-folder';

export interface SightingLimits {
  /** How many names are remembered on disk, and how many more in memory. */
  readonly names: Limits;
  /** How many records the network can make one connection write. */
  readonly writes: Limits;
}

/** There are fewer writes than names, so that it takes a flood several connections to push everyone out. */
export const SIGHTING_LIMITS: SightingLimits = {
  names: { total: 4096, perHost: 64 },
  writes: { total: 1024, perHost: 128 },
};

const log = new Logger('keys');

/** The key that each name last came with. The network decides what is here, so it is bounded. */
export class Sightings {
  /** What is on its way to the disk, or cannot go there. */
  private readonly unsaved = new Map<string, KeyRecord>();
  private readonly writes: Budget;
  private queue: Promise<unknown> = Promise.resolve();
  private readonly warnings = new Set<'budget' | 'disk'>();

  constructor(
    private readonly folder: RecordFolder,
    private readonly limits: SightingLimits,
  ) {
    this.writes = new Budget(limits.writes);
  }

  get(name: string): KeyRecord | undefined {
    return this.unsaved.get(foldCase(name)) ?? this.folder.read(name);
  }

  list(): KeyRecord[] {
    return [...this.folder.list(), ...this.unsaved.values()];
  }

  /** It holds at once, and is stored in the background. */
  add(record: KeyRecord): void {
    const { name, host } = record;
    for (const old of displacedBy(record, [...this.unsaved.values()], this.limits.names)) {
      this.unsaved.delete(foldCase(old.name));
    }
    this.unsaved.set(foldCase(name), record);
    if (!this.writes.hasRoom(host)) return this.warnOnce('budget', `too many new keys, first from ${host}`);
    this.writes.charge(host);
    this.inTurn(() => this.save(record)).catch((error: unknown) => this.warnOnce('disk', messageOf(error)));
  }

  remove(name: string): Promise<void> {
    return this.inTurn(async () => {
      await this.folder.remove(name);
      this.unsaved.delete(foldCase(name));
    });
  }

  /** Resolves when the writes so far have ended. */
  async settled(): Promise<void> {
    await this.queue;
  }

  private async save(record: KeyRecord): Promise<void> {
    // Listing fails on a damaged file, and reading on this name's if it was sound when listed: neither is overwritten.
    const displaced = displacedBy(record, this.folder.list(), this.limits.names);
    this.folder.read(record.name);
    await this.folder.write(record);
    const id = foldCase(record.name);
    if (this.unsaved.get(id) === record) this.unsaved.delete(id);
    for (const { name } of displaced) await this.folder.remove(name);
  }

  private inTurn(change: () => Promise<void>): Promise<void> {
    const done = this.queue.then(change);
    // The caller is told of a failure, and the next change goes ahead regardless.
    this.queue = Promise.allSettled([done]);
    return done;
  }

  private warnOnce(kind: 'budget' | 'disk', reason: string): void {
    if (!this.warnings.has(kind)) log.warning(`${reason}: some contacts' keys are remembered for this connection only`);
    this.warnings.add(kind);
  }
}

/** The records that must go to make room: the oldest of the newcomer's own host, or else of the host that has most. */
function displacedBy(newcomer: KeyRecord, records: readonly KeyRecord[], { total, perHost }: Limits): KeyRecord[] {
  if (records.length < Math.min(total, perHost)) return [];
  const id = foldCase(newcomer.name);
  const others = records.filter(({ name }) => foldCase(name) !== id).sort((a, b) => a.time - b.time);
  const shares = new Map<string, KeyRecord[]>();
  for (const record of others) {
    const share = shares.get(record.host) ?? [];
    share.push(record);
    shares.set(record.host, share);
  }
  const own = shares.get(newcomer.host) ?? [];
  const displaced = own.splice(0, own.length + 1 - perHost);
  while (others.length - displaced.length >= total) {
    const largest = [...shares.values()].reduce((most, share) => (share.length > most.length ? share : most));
    displaced.push(...largest.splice(0, 1));
  }
  return displaced;
}
