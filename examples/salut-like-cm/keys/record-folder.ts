import { createHash } from 'node:crypto';
import { join } from 'node:path';
import { foldCase } from '../dns-sd/names';
import { isFingerprint, type Fingerprint } from './fingerprint';
import { listStored, readStored, removeStored, replaceStored } from './stored-file';

/** That a name had a key. */
export interface KeyRecord {
  readonly name: string;
  readonly key: Fingerprint;
  /** They have since come without one. */
  readonly gone: boolean;
  /** Whose share of the store it draws on. */
  readonly host: string;
  /** When it was recorded, in milliseconds since 1970. */
  readonly time: number;
}

const VERSION = 1;
const SUFFIX = '.json';

/**
 * Records on disk, a file for each name. So daemons that share them need no lock: none rewrites what another has
 * recorded of other names. Every method throws StoreError for a file that it cannot use.
 */
export class RecordFolder {
  private listed = new Map<string, KeyRecord>();

  constructor(private readonly folder: string) {}

  read(name: string): KeyRecord | undefined {
    return this.readAt(this.pathOf(name));
  }

  /** Every record. One that was listed before is not read again, so it may lack another daemon's latest change. */
  list(): KeyRecord[] {
    const listed = new Map<string, KeyRecord>();
    for (const path of listStored(this.folder, SUFFIX)) {
      const record = this.listed.get(path) ?? this.readAt(path);
      if (record) listed.set(path, record);
    }
    this.listed = listed;
    return [...listed.values()];
  }

  async write(record: KeyRecord): Promise<void> {
    const path = this.pathOf(record.name);
    await replaceStored(path, `${JSON.stringify({ version: VERSION, ...record })}\n`);
    this.listed.set(path, record);
  }

  remove(name: string): Promise<void> {
    return removeStored(this.pathOf(name));
  }

  private readAt(path: string): KeyRecord | undefined {
    return readStored(path, (text) => {
      const record = parse(text);
      if (this.pathOf(record.name) !== path) throw new Error('it is the record of another name');
      return record;
    });
  }

  /** A name is from the network, so no part of it goes into a path. */
  private pathOf(name: string): string {
    return join(this.folder, createHash('sha256').update(foldCase(name)).digest('hex') + SUFFIX);
  }
}

function parse(text: string): KeyRecord {
  const { version, name, key, gone, host, time } = Object(JSON.parse(text)) as Record<string, unknown>;
  if (version !== VERSION) throw new Error(`it is not a record of version ${VERSION}`);
  const named = typeof name === 'string' && typeof host === 'string';
  if (!named || !isFingerprint(key) || typeof gone !== 'boolean' || typeof time !== 'number') {
    throw new Error('a field is missing or not valid');
  }
  return { name, key, gone, host, time };
}
