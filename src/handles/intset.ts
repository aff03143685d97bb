import { inspect } from 'node:util';

const UINT32_MAX = 0xffff_ffff;

/**
 * A sparse bit set over uint32, for sets of handles.
 *
 * `add`, `remove`, `has` and `size` take constant time, and set algebra works on 32 members at once.
 * Every method that takes a number throws a RangeError unless it is a uint32.
 */
export class Intset implements Iterable<number> {
  /** Bit `n & 31` of word `n >>> 5` stands for n. No word is zero, so equal sets have equal maps. */
  private readonly words = new Map<number, number>();
  private count = 0;

  constructor(members: Iterable<number> = []) {
    if (members instanceof Intset) this.unionWith(members);
    else for (const member of members) this.add(member);
  }

  get size(): number {
    return this.count;
  }

  has(member: number): boolean {
    return (this.word(indexOf(member)) & bitOf(member)) !== 0;
  }

  /** Returns whether the set changed. */
  add(member: number): boolean {
    const index = indexOf(member);
    const before = this.word(index);
    const bits = before | bitOf(member);
    if (bits === before) return false;
    this.words.set(index, bits);
    this.count++;
    return true;
  }

  /** Returns whether the set changed. */
  remove(member: number): boolean {
    const index = indexOf(member);
    return this.store(index, this.word(index) & ~bitOf(member));
  }

  clear(): void {
    this.words.clear();
    this.count = 0;
  }

  equals(other: Intset): boolean {
    if (this.count !== other.count) return false;
    for (const [index, bits] of this.words) if (other.word(index) !== bits) return false;
    return true;
  }

  copy(): Intset {
    return new Intset(this);
  }

  union(other: Intset): Intset {
    return this.copy().unionWith(other);
  }

  intersection(other: Intset): Intset {
    const [smaller, larger] = this.words.size <= other.words.size ? [this, other] : [other, this];
    const result = new Intset();
    for (const [index, bits] of smaller.words) result.store(index, bits & larger.word(index));
    return result;
  }

  difference(other: Intset): Intset {
    const result = new Intset();
    for (const [index, bits] of this.words) result.store(index, bits & ~other.word(index));
    return result;
  }

  symmetricDifference(other: Intset): Intset {
    const result = this.copy();
    for (const [index, bits] of other.words) result.store(index, result.word(index) ^ bits);
    return result;
  }

  /** Adds every member of `other` to this set. */
  unionWith(other: Intset): this {
    for (const [index, bits] of other.words) this.store(index, this.word(index) | bits);
    return this;
  }

  /** Removes every member of `other` from this set. */
  differenceWith(other: Intset): this {
    for (const [index, bits] of other.words) this.store(index, this.word(index) & ~bits);
    return this;
  }

  /** The members in ascending order. */
  toArray(): number[] {
    const members: number[] = [];
    for (const index of Uint32Array.from(this.words.keys()).sort()) {
      for (let bits = this.word(index); bits !== 0; bits &= bits - 1) {
        members.push(index * 32 + 31 - Math.clz32(bits & -bits));
      }
    }
    return members;
  }

  /** Iterates in ascending order over a snapshot, so the loop may change the set. */
  [Symbol.iterator](): IterableIterator<number> {
    return this.toArray().values();
  }

  /** A dump with runs folded, such as `1-5 9`. */
  toString(): string {
    const runs: { first: number; last: number }[] = [];
    for (const member of this) {
      const run = runs.at(-1);
      if (run?.last === member - 1) run.last = member;
      else runs.push({ first: member, last: member });
    }
    return runs.map(({ first, last }) => (first === last ? `${first}` : `${first}-${last}`)).join(' ');
  }

  private word(index: number): number {
    return this.words.get(index) ?? 0;
  }

  /** Replaces one word, and returns whether that changed it. */
  private store(index: number, bits: number): boolean {
    const before = this.word(index);
    if (bits === before) return false;
    if (bits === 0) this.words.delete(index);
    else this.words.set(index, bits);
    this.count += countBits(bits) - countBits(before);
    return true;
  }
}

function indexOf(member: number): number {
  if (!Number.isInteger(member) || member < 0 || member > UINT32_MAX) {
    throw new RangeError(`An Intset holds integers from 0 to ${UINT32_MAX}, not ${inspect(member)}`);
  }
  return member >>> 5;
}

function bitOf(member: number): number {
  return 1 << (member & 31);
}

/** Sums neighbouring bits, then pairs, then nibbles; the multiplication adds up the four bytes. */
function countBits(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x5555_5555);
  const nibbles = (pairs & 0x3333_3333) + ((pairs >>> 2) & 0x3333_3333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f_0f0f, 0x0101_0101) >>> 24;
}
