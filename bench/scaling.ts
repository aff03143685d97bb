import { join } from 'node:path';
import type { Contender } from './daemon';
import { figure, ratios, report } from './report';
import { onLan, type Stage } from './scenes';
import type { Workload } from './workloads';

export interface Scaling {
  readonly what: string;
  readonly contender: Contender;
  readonly stage: (size: number) => Stage;
  readonly work: Workload;
  readonly size: number;
}

function measure({ contender, stage, work }: Scaling, size: number) {
  const [node, ...rest] = contender.command;
  const probed = {
    ...contender,
    command: [node, '--expose-gc', '--require', join(__dirname, 'heap-probe.js'), ...rest],
  };
  return onLan(async (lan) => {
    const scene = await stage(size)(lan, probed);
    const { program } = scene.daemon;
    const heap = async () => {
      const since = program.log.length;
      program.kill('SIGUSR2');
      await program.waitFor(' bytes', since);
      return Number(/heap (\d+)/.exec(program.log.slice(since))![1]) / 1e6;
    };
    let memory = -(await heap());
    const time = await work(scene, size, async () => void (memory += await heap()));
    return { time, memory };
  });
}

/** How CPU time and live memory grow with ten times the work. */
export async function compareSizes(scaling: Scaling, runs: number): Promise<void> {
  const { what, size } = scaling;
  const results: Awaited<ReturnType<typeof measure>>[][] = [];
  for (let run = 0; run < runs; run++) results.push([await measure(scaling, size), await measure(scaling, 10 * size)]);
  for (const [key, unit] of [
    ['time', 'ms'],
    ['memory', 'MB'],
  ] as const) {
    const [small, large] = [0, 1].map((index) => results.map((pair) => pair[index][key]));
    const figures = [figure(large, unit), figure(small, unit)];
    report(`${10 * size} / ${size} ${what}, ${key}`, ratios(large, small), { atMost: 12 }, ...figures);
  }
}
