import { setImmediate } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

setFlagsFromString('--expose-gc');
const gc: () => void = runInNewContext('gc');

/** Runs a full collection, in a later turn: a WeakRef holds its target until the end of this one. */
export async function collectGarbage() {
  await setImmediate();
  gc();
}
