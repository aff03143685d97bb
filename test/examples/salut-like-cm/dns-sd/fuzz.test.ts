import fc from 'fast-check';
import { profileFromTxt } from '../../../../examples/salut-like-cm/contacts/profile';
import { nameCodec } from '../../../../examples/salut-like-cm/dns-sd/wire/name-codec';
import { instanceOf } from '../../../../examples/salut-like-cm/dns-sd/names';
import { decodeTxt } from '../../../../examples/salut-like-cm/dns-sd/txt-codec';

const SEEDED = { seed: 6763, numRuns: 3000 };
const TYPE = '_presence._tcp';

test('any bytes are refused as a name, or give one that can be sent and read back', () => {
  const byte = fc.oneof(fc.nat(4), fc.nat(4), fc.nat(255), fc.constantFrom(0xc0, 63, 64, ...Buffer.from('.\\0a')));
  let read = 0;
  const property = fc.property(fc.array(byte, { maxLength: 80, size: 'max' }), (bytes) => {
    let name;
    try {
      name = nameCodec.decode(Buffer.from(bytes));
    } catch (error) {
      return expect(error).toMatchObject({ name: 'RangeError' });
    }
    read++;
    expect(nameCodec.decode.bytes).toBeLessThanOrEqual(bytes.length);
    expect(nameCodec.decode(nameCodec.encode(name))).toBe(name);
    expect(instanceOf(`${name}.${TYPE}.local`, TYPE) ?? '').not.toMatch(/\p{Cc}/u);
  });
  fc.assert(property, SEEDED);
  expect(read).toBeGreaterThan(300);
});

test('any TXT strings give a profile that D-Bus can carry', () => {
  const key = fc.constantFrom('', '=', 'msg=', 'NICK=', 'status=', 'status', '__proto__=');
  const string = fc.tuple(key, fc.uint8Array()).map(([start, bytes]) => start + Buffer.from(bytes).toString('latin1'));
  const property = fc.property(fc.array(string), (strings) => {
    const profile = profileFromTxt(decodeTxt(strings));
    expect(['avail', 'away', 'dnd']).toContain(profile.status);
    expect(Object.values(profile).join()).not.toMatch(/[\0\p{Surrogate}]/u);
  });
  fc.assert(property, SEEDED);
});
