import { join } from 'node:path';
import { onAbort } from 'telepathy-ts';
import { foldCase } from '../dns-sd/names';
import type { Fingerprint } from './fingerprint';
import { RecordFolder, type KeyRecord } from './record-folder';
import { SIGHTING_LIMITS, Sightings, type SightingLimits } from './sightings';
import { StoreError } from './store-error';
import { sweepDrafts } from './stored-file';

/**
 * What a sighting means. `same` covers a name that has no key and had none. `changed` and `gone` are given once for
 * each change, and `blocked` until the verified key is back or the user decides.
 */
export type Verdict = 'first' | 'same' | 'changed' | 'gone' | 'blocked';

export interface KnownKey {
  readonly name: string;
  /** The key that they last came with, unless they came with none. */
  readonly key?: Fingerprint;
  readonly verifiedKey?: Fingerprint;
  /** Nothing may go to the name or be taken from it: `key` is not the verified one, or there is a `problem`. */
  readonly blocked: boolean;
  /** Names a record of theirs that has become unusable. It could have been a verified key. */
  readonly problem?: string;
}

/**
 * Trust on first use, by name. The user's decisions are stored apart from the sightings, where nothing that the network
 * does can write. Both are read anew for each question, so a decision made in another daemon holds here at once.
 */
export class KnownKeys {
  private readonly sightings: Sightings;
  private readonly verified: RecordFolder;
  private readonly watchers = new Set<(name: string) => void>();

  private constructor(folder: string, limits: SightingLimits) {
    this.sightings = new Sightings(new RecordFolder(join(folder, 'seen')), limits);
    this.verified = new RecordFolder(join(folder, 'verified'));
  }

  /** @throws StoreError if a record cannot be used. */
  static async open(folder: string, limits: SightingLimits = SIGHTING_LIMITS): Promise<KnownKeys> {
    const known = new KnownKeys(folder, limits);
    known.names();
    await Promise.all(['.', 'seen', 'verified'].map((part) => sweepDrafts(join(folder, part))));
    return known;
  }

  get(name: string): KnownKey | undefined {
    const { seen, verified, problem } = this.recordsOf(name);
    if (problem) return { name, blocked: true, problem };
    const latest = seen ?? verified;
    if (!latest) return undefined;
    const key = latest.gone ? undefined : latest.key;
    return { name: latest.name, key, verifiedKey: verified?.key, blocked: !!verified && key !== verified.key };
  }

  /** @throws StoreError if a record cannot be used, and does not say whose it is. */
  list(): KnownKey[] {
    return this.names().flatMap((name) => this.get(name) ?? []);
  }

  isVerified(name: string, key: Fingerprint | undefined): boolean {
    return key !== undefined && this.get(name)?.verifiedKey === key;
  }

  /** Records that `name` came with `key`, or with none, at the expense of `host`. */
  see(name: string, key: Fingerprint | undefined, host: string): Verdict {
    const { seen, verified, problem } = this.recordsOf(name);
    if (problem) return 'blocked';
    const before = seen ?? verified;
    const gone = key === undefined;
    const latest = key ?? before?.key;
    if (latest === undefined) return 'same';
    if (latest !== before?.key || gone !== before.gone) {
      this.sightings.add({ name, key: latest, gone, host, time: Date.now() });
      this.changed(name);
    }
    if (verified) return key === verified.key ? 'same' : 'blocked';
    if (!before) return 'first';
    if (gone) return before.gone ? 'same' : 'gone';
    return key === before.key ? 'same' : 'changed';
  }

  /**
   * From now on, only `key` is accepted from `name`.
   * @throws StoreError if that cannot be stored, and then nothing has changed.
   */
  async verify(name: string, key: Fingerprint): Promise<void> {
    // A damaged record is reported, not overwritten.
    this.verified.read(name);
    await this.verified.write({ name, key, gone: false, host: '', time: Date.now() });
    this.changed(name);
  }

  /**
   * Makes the next sighting of `name` a first one. It also removes a damaged record.
   * @throws StoreError if a record cannot be removed.
   */
  async forget(name: string): Promise<void> {
    // In this order, being stopped halfway leaves the verification in force.
    await this.sightings.remove(name);
    await this.verified.remove(name);
    this.changed(name);
  }

  /** Tells of each change that is made through this object, until `signal` aborts. */
  watch(changed: (name: string) => void, signal: AbortSignal): void {
    this.watchers.add(changed);
    onAbort(signal, () => this.watchers.delete(changed));
  }

  /** Resolves when the sightings so far are stored, or have failed to be. */
  settled(): Promise<void> {
    return this.sightings.settled();
  }

  private names(): string[] {
    const records = [...this.verified.list(), ...this.sightings.list()];
    return [...new Map(records.map(({ name }) => [foldCase(name), name])).values()].sort();
  }

  private recordsOf(name: string): { seen?: KeyRecord; verified?: KeyRecord; problem?: string } {
    try {
      return { seen: this.sightings.get(name), verified: this.verified.read(name) };
    } catch (error) {
      if (error instanceof StoreError) return { problem: error.message };
      throw error;
    }
  }

  private changed(name: string): void {
    for (const watcher of [...this.watchers]) watcher(name);
  }
}
