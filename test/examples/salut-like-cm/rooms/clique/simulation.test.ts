import { join } from 'node:path';
import { BUILD_TIMEOUT, buildRelease, describeWithRelease } from '../../../../support/released';
import { playScenario, type ScenarioOptions } from './scenario';
import type { NodeClass } from './simulated-room';

// A seed's remainder by 11 sets the size, so these cover 2 to 12 nodes. CLIQUE_SEEDS=1000 searches further.
const seeds = Array.from({ length: Number(process.env.CLIQUE_SEEDS ?? 11) }, (_, seed) => seed);
const fewer = process.env.CLIQUE_SEEDS ? seeds : [3, 6, 10];

function play(seed: number, options?: ScenarioOptions) {
  const { messages, expulsions } = playScenario(seed, options);
  expect(messages).toBeGreaterThan(50);
  expect(expulsions).toBe(0);
}

describe('messages arrive once and in causal order, and membership is agreed', () => {
  test.each(seeds)('on a bad network (seed %i)', (seed) => play(seed));
  test.each(fewer)('in a rush (seed %i)', (seed) => play(seed, { rush: true }));

  describeWithRelease('beside nodes of the release', () => {
    let others: NodeClass;
    beforeAll(async () => {
      const { root } = await buildRelease();
      const path = join(root, 'dist/examples/salut-like-cm/rooms/clique/clique-node.js');
      others = jest.requireActual<{ CliqueNode: NodeClass }>(path).CliqueNode;
    }, BUILD_TIMEOUT);

    test.each(fewer)('on a bad network (seed %i)', (seed) => play(seed, { others }));
    test.each(fewer)('in a rush (seed %i)', (seed) => play(seed, { others, rush: true }));
  });
});
