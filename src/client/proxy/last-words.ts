// An abort signal tells of an end that has happened, when no event may follow. These tell of it the moment before.

const speakers = new WeakMap<AbortSignal, Set<() => void>>();

/** Has `speak` called just before the proxy whose signal this is ends. The returned function cancels that. */
export function onLastWords(alive: AbortSignal, speak: () => void): () => void {
  const all = speakers.get(alive) ?? new Set();
  speakers.set(alive, all.add(speak));
  return () => all.delete(speak);
}

/** Delivers the events that a proxy still holds, and then those of the proxies that it owns. */
export function sayLastWords(alive: AbortSignal): void {
  for (const speak of speakers.get(alive) ?? []) speak();
}
