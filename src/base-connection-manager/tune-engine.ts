import { setFlagsFromString } from 'node:v8';

/**
 * Fits V8 to a daemon whose work comes in short bursts. docs/performance.md has the measurements.
 *
 * Node 20 has no tier between its baseline compiler and its best one, and calls on the latter so early that a burst of
 * a few thousand messages costs as much again in compiling. Later versions have such a tier, and other flags.
 */
export function tuneEngine(): void {
  if (!process.versions.node.startsWith('20.')) return;
  setFlagsFromString('--interrupt-budget=1000000');
  // For a heap this small, waking other threads costs more than the collection.
  setFlagsFromString('--no-parallel-scavenge');
}
