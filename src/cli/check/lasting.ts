import type { Breaches } from './rule';

/**
 * Yields the breaches that two looks in a row both find. State that a server changes cannot be read in one call, and its
 * signals may trail it, so a single look can catch a change halfway.
 */
export async function* lasting(look: () => Breaches): Breaches {
  const first = new Set<string>();
  for await (const line of look()) first.add(line);
  if (first.size === 0) return;
  for await (const line of look()) if (first.has(line)) yield line;
}
