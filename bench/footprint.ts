import { setTimeout as sleep } from 'node:timers/promises';
import type { Lan } from '../test/lab';
import { cpuTime, Daemon, residentMegabytes, type Contender } from './daemon';
import { addLinks, ourDaemon } from './office';
import { alternate, figure, ratios, report } from './report';
import { onLan, type Stage } from './scenes';

/** V8 tidies up for a while after a start, which is part of starting and not of being idle. */
const SETTLING_TIME = 45_000;
const MINUTE = 60_000;

export async function compareStartUp(ours: Contender, peer: Contender, runs: number): Promise<void> {
  const [bare, own, theirs] = await onLan(async (lan) => {
    const host = await lan.addHost('here');
    const node = async () => {
      const began = performance.now();
      await host.run([process.execPath, '-e', '0']);
      return performance.now() - began;
    };
    const start = (contender: Contender) => async () => {
      const { startUp, program } = await Daemon.start(host, contender);
      await program.stop();
      return startUp;
    };
    return alternate(runs, node, start(ours), start(peer));
  });
  const figures = [figure(own, 'ms'), `node -e 0 ${figure(bare, 'ms')}`, `${peer.label} ${figure(theirs, 'ms')}`];
  report(`start of ${ours.label} / bare Node`, ratios(own, bare), { atMost: 2 }, ...figures);
}

/** Memory and CPU time of daemons that are connected and have nothing to do. They all wait out the same minute. */
export async function compareIdle(pairs: readonly { stage: Stage; ours: Contender; peer: Contender }[]): Promise<void> {
  const watch = async (pid: number) => {
    await sleep(SETTLING_TIME);
    const before = cpuTime(pid);
    await sleep(MINUTE);
    return { percent: ((cpuTime(pid) - before) / MINUTE) * 100, memory: residentMegabytes(pid) };
  };
  const idle = (stage: Stage, contender: Contender) =>
    onLan(async (lan) => watch((await stage(lan, contender)).daemon.program.pid));
  const manyLinks = async (lan: Lan) => {
    const host = await lan.addHost('here');
    await addLinks(host, 21);
    return watch(await ourDaemon(host));
  };
  const [linked, bare, results] = await Promise.all([
    onLan(manyLinks),
    onLan(async (lan) =>
      watch((await lan.addHost('here')).start([process.execPath, '-e', 'setTimeout(() => {}, 1e6)']).pid),
    ),
    Promise.all(pairs.map(({ stage, ours, peer }) => Promise.all([idle(stage, ours), idle(stage, peer)]))),
  ]);
  for (const [index, [own, theirs]] of results.entries()) {
    const { ours, peer } = pairs[index];
    const sizes = [own, bare, theirs].map(({ memory }) => figure([memory], 'MB'));
    const figures = [sizes[0], `Node ${sizes[1]}`, `${peer.label} ${sizes[2]}`];
    report(`memory of ${ours.label}, MB above bare Node`, [own.memory - bare.memory], { atMost: 20 }, ...figures);
    const beside = `${peer.label} ${figure([theirs.percent], '%')}`;
    report(`idle ${ours.label}, % of a core`, [own.percent], { atMost: 0.1 }, beside);
  }
  report('idle salut-like-cm with 22 links, % of a core', [linked.percent]);
}
