import { createHash } from 'node:crypto';

/** For each contact. */
export const MAX_IDS = 2048;
export const MAX_IDS_IN_ALL = 65_536;
/** A longer id is kept as its hash. */
const MAX_ID_LENGTH = 64;

/** The ids of the latest messages of each contact. When there are too many in all, whoever has most loses some. */
export class RecentIds {
  /** Oldest first. */
  private readonly byContact = new Map<string, Set<string>>();
  private count = 0;

  has(contact: string, id: string): boolean {
    return this.byContact.get(contact)?.has(keyOf(id)) ?? false;
  }

  add(contact: string, id: string): void {
    let ids = this.byContact.get(contact);
    if (!ids) this.byContact.set(contact, (ids = new Set()));
    const before = ids.size;
    this.count += ids.add(keyOf(id)).size - before;
    if (ids.size > MAX_IDS) this.halve(contact, ids);
    if (this.count <= MAX_IDS_IN_ALL) return;

    // An eighth at a time, so that the sorting is rare.
    for (const [name, theirs] of [...this.byContact].sort(([, a], [, b]) => b.size - a.size)) {
      this.halve(name, theirs);
      if (this.count <= (MAX_IDS_IN_ALL * 7) / 8) break;
    }
  }

  private halve(contact: string, ids: ReadonlySet<string>): void {
    const forgotten = Math.ceil(ids.size / 2);
    this.count -= forgotten;
    if (forgotten === ids.size) this.byContact.delete(contact);
    else this.byContact.set(contact, new Set([...ids].slice(forgotten)));
  }
}

function keyOf(id: string): string {
  return id.length > MAX_ID_LENGTH ? createHash('sha256').update(id).digest('base64') : id;
}
