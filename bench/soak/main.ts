/** Works the built daemons hard, and checks that each ends holding no more than it began with. See docs/limits.md. */
import assert from 'node:assert/strict';
import { onLan } from '../scenes';
import { ircTrial } from './irc';
import { linkLocalTrial } from './link-local';
import type { Reading, Trial } from './trial';

/** For V8's bookkeeping, and for the handles that a connection keeps for each name that it has seen. */
const HEAP_SLACK = 256 * 1024;

async function soak({ user, phases }: Trial): Promise<void> {
  // This loads all that the work uses and grows tables and buffers to size, which is memory that is kept but not leaked.
  for (const { work, warmUp } of phases) await work(warmUp);
  // The probe needs warming up too.
  await user.measure();

  const start = await user.measure();
  const readings: Record<string, Reading> = { start };
  for (const { what, work, count } of phases) {
    console.log(`${count} ${what}`);
    await work(count);
    readings[`after ${count} ${what}`] = await user.measure();
  }
  console.table(readings);

  for (const [when, { heap, descriptors }] of Object.entries(readings)) {
    assert(heap - start.heap <= HEAP_SLACK, `The heap had grown by ${heap - start.heap} bytes ${when}`);
    assert(descriptors <= start.descriptors, `Descriptors were left open ${when}`);
  }
}

async function main(): Promise<void> {
  const wanted = process.argv.slice(2);
  for (const [name, prepare] of Object.entries({ 'irc-cm': ircTrial, 'salut-like-cm': linkLocalTrial })) {
    if (wanted.length > 0 && !wanted.includes(name)) continue;
    console.log(`Soaking ${name}`);
    await onLan(async (lan) => soak(await prepare(lan)));
    console.log('Nothing leaked.');
  }
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
