import { WireWriter } from '../../src/bus/wire-writer';
import { collectGarbage } from '../support/collect-garbage';

/** Writes a batch and gives its memory back, as a stream does. */
function burst(writer: WireWriter, size: number) {
  writer.bytes(Buffer.alloc(size, 0xff));
  const bytes = writer.take();
  writer.recycle(bytes);
  return new WeakRef(bytes.buffer);
}

test('the next batch gets the same memory, with its padding zero again', () => {
  const writer = new WireWriter();
  const memory = burst(writer, 5000);
  writer.byte(1);
  writer.string('a');
  const bytes = writer.take();
  expect(bytes.buffer).toBe(memory.deref());
  expect([...bytes]).toEqual([1, 0, 0, 0, 1, 0, 0, 0, 97, 0]);
});

test('a writer at rest keeps nothing of its last burst, and still works', async () => {
  const writer = new WireWriter();
  const memory = burst(writer, 1_000_000);
  await collectGarbage();
  expect(memory.deref()).toBeUndefined();
  expect(burst(writer, 10).deref()).toBe(burst(writer, 10).deref());
});

test.each([
  ['plain', 'plain'],
  ['café', 'café'],
  ['nul\0', 'nul\ufffd'],
])('the short string %j leaves nothing behind, in its padding or in the next batch', (given, written) => {
  const writer = new WireWriter();
  writer.byte(1);
  writer.string(given);
  const text = [...Buffer.from(written)];
  expect([...writer.takeCopy()]).toEqual([1, 0, 0, 0, text.length, 0, 0, 0, ...text, 0]);
  writer.claim(1, 32);
  expect(writer.takeCopy()).toEqual(Buffer.alloc(32));
});
