import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { Implementation } from '../../src/bus/implementation';
import { Variant } from '../../src/spec';
import { describeWithPeers } from '../lab/describe-with-peers';
import { Mirror, useBuses } from '../support/buses';

const VALUES: [text: string, signature: string, value: unknown][] = [
  ['(byte 255, true, int16 -2, uint16 65534)', '(ybnq)', [255, true, -2, 65534]],
  ['(-2147483648, uint32 4294967294, -1.5)', '(iud)', [-(2 ** 31), 2 ** 32 - 2, -1.5]],
  ['(int64 -9223372036854775807, uint64 18446744073709551614)', '(xt)', [1n - 2n ** 63n, 2n ** 64n - 2n]],
  [String.raw`('\u00e9\U0001f600', objectpath '/a', signature 'a{sv}')`, '(sog)', ['é😀', '/a', 'a{sv}']],
  ['(byte 1, @ax [], [byte 0, 2])', '(yaxay)', [1, [], Buffer.of(0, 2)]],
  ["{uint32 7: {'k': <['v']>}}", 'a{ua{sv}}', new Map([[7, { k: new Variant('as', ['v']) }]])],
];

describeWithPeers(['python3-gi'], 'GDBus', () => {
  const buses = useBuses();

  async function exchange(order: string, texts: string[]) {
    const received: Variant[] = [];
    buses.service.export('/recorder', [new Implementation(Mirror, { Echo: (value) => (received.push(value), value) })]);
    const args = [join(__dirname, 'gdbus-peer.py'), buses.daemon.address, buses.service.uniqueName, order, ...texts];
    const { stdout } = await promisify(execFile)('/usr/bin/python3', args);
    return { received, verdicts: stdout.trim().split('\n') };
  }

  test.each(['LITTLE_ENDIAN', 'BIG_ENDIAN'])(
    'we read what it writes in %s, and it reads what we write',
    async (order) => {
      expect(
        await exchange(
          order,
          VALUES.map(([text]) => text),
        ),
      ).toEqual({
        received: VALUES.map(([, signature, value]) => new Variant(signature, value)),
        verdicts: VALUES.map(() => 'same'),
      });
    },
  );

  test('a type nested deeper than we would send does not stop us reading', async () => {
    const deep = `@${'a'.repeat(17)}(${'a'.repeat(17)}y) []`;
    const { received, verdicts } = await exchange('LITTLE_ENDIAN', [deep, '1']);
    expect(received).toHaveLength(2);
    expect(verdicts[1]).toBe('same');
  });
});
