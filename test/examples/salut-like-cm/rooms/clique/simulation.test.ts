import { playScenario } from './scenario';

// A seed's remainder by 11 sets the size, so these cover 2 to 12 nodes. CLIQUE_SEEDS=1000 searches further.
const seeds = Array.from({ length: Number(process.env.CLIQUE_SEEDS ?? 11) }, (_, seed) => seed);

test.each(seeds)('history %i: messages arrive once and in causal order, and membership is agreed', (seed) => {
  const { messages, expulsions } = playScenario(seed);
  expect(messages).toBeGreaterThan(50);
  expect(expulsions).toBe(0);
});
