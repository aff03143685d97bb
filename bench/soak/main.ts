/** Works the built daemons hard, and checks that each kind of work leaves nothing behind. See docs/limits.md. */
import assert from 'node:assert/strict';
import { onLan } from '../scenes';
import { ircTrial } from './irc';
import { linkLocalTrial } from './link-local';
import type { Reading, Trial } from './trial';
import type { User } from './user';

/** For V8's bookkeeping, and for the handles that a connection keeps for each name that it has seen. */
const HEAP_SLACK = 256 * 1024;
const SETTLING_TIME = 30_000;

async function soak({ user, phases }: Trial): Promise<void> {
  // This loads all that the work uses and grows tables and buffers to size, which is memory that is kept but not leaked.
  for (const { work, warmUp } of phases) await work(warmUp);
  // The probe needs warming up too.
  await user.measure();

  let before = await user.measure();
  const readings: Record<string, Reading> = { start: before };
  try {
    for (const { what, work, count, keeps = 0 } of phases) {
      console.log(`${count} ${what}`);
      await work(count);
      const after = await settled(user, (now) => !leakIn(before, now, keeps));
      readings[`after ${count} ${what}`] = after;
      assert.equal(leakIn(before, after, keeps), undefined);
      before = after;
    }
  } finally {
    console.table(readings);
  }
}

function leakIn(before: Reading, after: Reading, allowed: number): string | undefined {
  if (after.descriptors > before.descriptors) return 'descriptors were left open';
  const growth = after.heap - before.heap;
  return growth > HEAP_SLACK + allowed ? `the heap has grown by ${growth} bytes` : undefined;
}

/** A room, for one, keeps its sockets until it has said goodbye. What has leaked is there however long we wait. */
async function settled(user: User, isClean: (reading: Reading) => boolean): Promise<Reading> {
  const deadline = performance.now() + SETTLING_TIME;
  for (;;) {
    const reading = await user.measure();
    if (isClean(reading) || performance.now() > deadline) return reading;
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
