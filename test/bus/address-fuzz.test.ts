import fc from 'fast-check';
import { parseAddress } from '../../src/bus/address';

const SEEDED = { seed: 1, numRuns: 2000 };

test('any text is an address with a transport in each entry, or is refused as one', () => {
  const unit = fc.constantFrom(...':;,=%\n\0é', 'unix:', 'path=', '%2f', '%ff', '%c3%a9', 'a', '__proto__');
  let read = 0;
  const property = fc.property(fc.string({ unit }), (text) => {
    let entries;
    try {
      entries = parseAddress(text);
    } catch (error) {
      return expect((error as Error).message).toMatch(/^invalid D-Bus address/);
    }
    read++;
    expect(entries.map(({ transport }) => `${transport}:`)).toEqual(text.match(/(?<=^|;)[^;:]+:/g));
  });
  fc.assert(property, SEEDED);
  expect(read).toBeGreaterThan(20);
});

test('any options survive being escaped into an address', () => {
  const word = fc.stringMatching(/^[a-z-]{1,8}$/);
  const entry = fc.tuple(word, fc.array(fc.tuple(word, fc.string({ unit: 'binary' })), { maxLength: 3 }));
  const property = fc.property(fc.array(entry, { minLength: 1, maxLength: 3 }), (entries) => {
    const text = entries
      .map(
        ([transport, options]) =>
          `${transport}:${options.map(([key, value]) => `${key}=${encodeURIComponent(value)}`).join()}`,
      )
      .join(';');
    expect(parseAddress(text)).toEqual(
      entries.map(([transport, options]) => ({ transport, options: new Map(options) })),
    );
  });
  fc.assert(property, { ...SEEDED, numRuns: 300 });
});
