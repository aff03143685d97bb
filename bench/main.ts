/** Measures our daemons beside the C connection managers. docs/performance.md describes the method. */
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { installed, IRC_CM, releasedSalutLikeCm, SALUT_LIKE_CM, type Contender } from './daemon';
import { compareIdle, compareStartUp } from './footprint';
import {
  crowdAppears,
  fileThroughDaemons,
  fileThroughRelays,
  firstMessage,
  timeToList,
  tubeThroughDaemons,
  withCrowd,
} from './link-local';
import { alternate, figure, report } from './report';
import { compareSizes, type Scaling } from './scaling';
import { irc, linkLocal, onLan, type Stage } from './scenes';
import * as workloads from './workloads';

const USAGE = `Usage: npm run bench -- [--salut PATH] [--runs N] [PART...]

  --salut PATH  the telepathy-salut binary to compare link-local chat with, in place of telepathy-haze
  --runs N      how many times to measure each figure (default: 5)`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { salut: { type: 'string' }, runs: { type: 'string', default: '5' }, help: { type: 'boolean' } },
});
const runs = Number(values.runs);
const IDLE = installed('Idle', 'idle');
const SALUT: Contender = values.salut
  ? { label: 'Salut', name: 'salut', command: [values.salut], needsAvahi: true }
  : installed('Haze', 'haze', true);
const ON_IRC = { stage: irc, ours: IRC_CM, peer: IDLE };
const ON_LAN = { stage: linkLocal, ours: SALUT_LIKE_CM, peer: SALUT };

const compareCpu =
  (
    what: string,
    pair: { stage: Stage; ours: Contender; peer: Contender },
    work: workloads.Workload,
    size: number,
    atMost: number,
  ) =>
  async () => {
    const measure = (contender: Contender) => () => onLan(async (lan) => work(await pair.stage(lan, contender), size));
    const [ours, theirs] = await alternate(runs, measure(pair.ours), measure(pair.peer));
    report(
      `${size} ${what}, CPU / ${pair.peer.label}'s`,
      `${figure(ours, 'ms')}; ${figure(theirs, 'ms')}`,
      ours / theirs,
      { atMost },
    );
  };

async function compareFile(what: string, receiver: Contender, transport: 'tcp' | 'tls'): Promise<void> {
  const [ours, relay] = await alternate(
    runs,
    () => onLan((lan) => fileThroughDaemons(lan, receiver)),
    () => onLan((lan) => fileThroughRelays(lan, transport)),
  );
  report(what, `${figure(ours, 'MB/s')}; ${figure(relay, 'MB/s')}`, ours / relay, { atLeast: 0.7 });
}

const onIrc = { contender: IRC_CM, stage: () => irc };
const SCALINGS: Scaling[] = [
  { ...onIrc, what: 'messages', work: workloads.acknowledgedMessages, size: 5000 },
  { ...onIrc, what: 'members', work: workloads.joinRoom, size: 5000 },
  { ...onIrc, what: 'contacts', work: workloads.contactAttributes, size: 5000 },
  { ...onIrc, what: 'channels', work: workloads.channels, size: 1000 },
  { contender: SALUT_LIKE_CM, stage: withCrowd, what: 'LAN contacts', work: crowdAppears, size: 200 },
];

const PARTS: Record<string, () => Promise<void>> = {
  'irc-messages': compareCpu('IRC messages', ON_IRC, workloads.incomingMessages, 10_000, 0.6),
  'lan-messages': compareCpu('link-local messages', ON_LAN, workloads.incomingMessages, 10_000, 0.6),
  'more-messages': compareCpu('more link-local messages', ON_LAN, workloads.moreMessages, 10_000, 0.6),
  attributes: compareCpu("contacts' attributes x 10", ON_IRC, workloads.contactAttributes, 5000, 0.5),
  properties: compareCpu('property reads', ON_IRC, workloads.propertyReads, 5000, 0.9),
  join: compareCpu('members joined', ON_IRC, workloads.joinRoom, 5000, 1),
  'second-join': compareCpu('members in a second room', ON_IRC, workloads.joinSecondRoom, 5000, 1),
  start: async () => {
    for (const { ours, peer } of [ON_IRC, ON_LAN]) await compareStartUp(ours, peer, 4 * runs);
  },
  idle: () => compareIdle([ON_IRC, ON_LAN]),
  file: async () => compareFile("1 GB file, rate / a plain relay's", await releasedSalutLikeCm(), 'tcp'),
  'encrypted-file': () => compareFile("1 GB encrypted file, rate / a TLS relay's", SALUT_LIKE_CM, 'tls'),
  'first-message': async () => {
    const measure = (receiver: Contender) => () => onLan((lan) => firstMessage(lan, receiver));
    const [encrypted, clear] = await alternate(runs, measure(SALUT_LIKE_CM), measure(await releasedSalutLikeCm()));
    const times = `${figure(encrypted, 'ms')}; ${figure(clear, 'ms')}`;
    report('a first message, ms more when encrypted', times, encrypted - clear, { atMost: 100 });
  },
  tube: async () => {
    const growths: number[] = [];
    const throughTube = async () => {
      const { rate, growth } = await onLan(tubeThroughDaemons);
      growths.push(growth);
      return rate;
    };
    const [ours, relay] = await alternate(runs, throughTube, () => onLan((lan) => fileThroughRelays(lan, 'tls')));
    const rates = `${figure(ours, 'MB/s')}; ${figure(relay, 'MB/s')}`;
    report("1 GB in a stream tube, rate / a TLS relay's", rates, ours / relay, { atLeast: 0.7 });
    report("1 GB in a stream tube, a daemon's growth in MiB", '', Math.max(...growths), { atMost: 128 });
  },
  crowd: async () => {
    const [seconds] = await alternate(runs, () => onLan((lan) => timeToList(lan, 500)));
    report('500 link-local contacts, seconds until listed', '', seconds, { atMost: 3 });
  },
  scaling: async () => {
    for (const scaling of SCALINGS) await compareSizes(scaling, Math.min(runs, 3));
  },
};

async function main(): Promise<number> {
  if (values.help || !(runs >= 1) || positionals.some((part) => !Object.hasOwn(PARTS, part))) {
    console.log(`${USAGE}\n\nParts: ${Object.keys(PARTS).join(', ')}`);
    return values.help ? 0 : 2;
  }
  console.log(`Node ${process.versions.node} on ${cpus().length} x ${cpus()[0]?.model}; medians of ${runs}`);
  for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[part]();
  return 0;
}

void main().then((status) => process.exit(status));
