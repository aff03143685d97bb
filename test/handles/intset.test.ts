import fc from 'fast-check';
import { Intset } from '../../src/handles/intset';

const MAX = 0xffff_ffff;
// Clusters make words collide, and sit where signed arithmetic would go wrong.
const member = fc.oneof(
  fc.nat(70),
  fc.integer({ min: 2 ** 31 - 40, max: 2 ** 31 + 40 }),
  fc.integer({ min: MAX - 40, max: MAX }),
  fc.integer({ min: 0, max: MAX }),
);
const members = fc.array(member, { maxLength: 200, size: 'max' });
const seeded = { seed: 1, numRuns: 100 };

function expectMembers(set: Intset, expected: Iterable<number>) {
  const sorted = [...new Set(expected)].sort((a, b) => a - b);
  expect({ members: [...set], size: set.size }).toEqual({ members: sorted, size: sorted.length });
  expect(set.equals(new Intset(sorted))).toBe(true);
}

test('add, remove and has agree with Set', () => {
  const steps = fc.array(fc.tuple(fc.boolean(), member), { maxLength: 100, size: 'max' });
  const property = fc.property(steps, (sequence) => {
    const [set, model] = [new Intset(), new Set<number>()];
    for (const [adding, value] of sequence) {
      const present = model.has(value);
      expect([set.has(value), adding ? set.add(value) : set.remove(value)]).toEqual([present, adding !== present]);
      model[adding ? 'add' : 'delete'](value);
    }
    expectMembers(set, model);
    set.clear();
    expectMembers(set, []);
  });
  fc.assert(property, seeded);
});

test('set algebra agrees with arrays, and leaves its operands alone', () => {
  const property = fc.property(members, members, (left, right) => {
    const [a, b] = [new Intset(left), new Intset(right)];
    const onlyLeft = left.filter((value) => !right.includes(value));
    const onlyRight = right.filter((value) => !left.includes(value));
    const both = left.filter((value) => right.includes(value));
    expectMembers(a.union(b), [...left, ...right]);
    expectMembers(a.intersection(b), both);
    expectMembers(a.difference(b), onlyLeft);
    expectMembers(a.symmetricDifference(b), [...onlyLeft, ...onlyRight]);
    expectMembers(a.copy().unionWith(b), [...left, ...right]);
    expectMembers(a.copy().differenceWith(b), onlyLeft);
    expect(a.equals(b)).toBe(onlyLeft.length + onlyRight.length === 0);
    expectMembers(a, left);
    expectMembers(b, right);
    expectMembers(a.unionWith(a), left);
    expectMembers(a.differenceWith(a), []);
  });
  fc.assert(property, seeded);
});

test('counts full words', () => {
  expect(new Intset(Array(96).keys()).copy().size).toBe(96);
});

test('a loop may change the set', () => {
  const set = new Intset([1, 2, 64]);
  for (const value of set) if (set.remove(value)) set.add(value + 100);
  expect(set.toArray()).toEqual([101, 102, 164]);
});

test.each([
  [[], ''],
  [[9, 5, 4, 3, 2, 1], '1-5 9'],
  [[0, 31, 32, MAX - 1, MAX], '0 31-32 4294967294-4294967295'],
])('dumps %j as "%s"', (values, dump) => {
  expect(String(new Intset(values))).toBe(dump);
});

test.each([-1, 1.5, MAX + 1, NaN, Infinity])('refuses %d', (value) => {
  const set = new Intset([0, 1, MAX]);
  for (const method of ['add', 'remove', 'has'] as const) expect(() => set[method](value)).toThrow(RangeError);
  expectMembers(set, [0, 1, MAX]);
});
