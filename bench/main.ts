/** Measures our daemons beside the C connection managers. docs/performance.md describes the method. */
import { cpus, loadavg } from 'node:os';
import { parseArgs } from 'node:util';
import type { Lan } from '../test/lab';
import { installed, IRC_CM, releasedSalutLikeCm, SALUT_LIKE_CM, type Contender } from './daemon';
import { compareIdle, compareStartUp } from './footprint';
import { throughGDBus, type GDBusWork } from './gdbus';
import {
  crowdAppears,
  enterRoom,
  fileThroughDaemons,
  fileThroughRelays,
  firstMessage,
  receipts,
  timeToList,
  tubeThroughDaemons,
  withCrowd,
} from './link-local';
import { avahiDaemon, hearOffice, ourDaemon, type Listener } from './office';
import { alternate, figure, ratios, report, type Runs, type Target } from './report';
import { compareSizes, type Scaling } from './scaling';
import { irc, linkLocal, onLan } from './scenes';
import * as workloads from './workloads';

const USAGE = `Usage: npm run bench -- [--salut PATH] [--runs N] [--client gdbus|node] [PART...]

  --salut PATH  the telepathy-salut binary to compare link-local chat with, in place of telepathy-haze
  --runs N      how many times to measure each figure (default: 5)
  --client      the D-Bus library of the client in the comparisons with C (default: gdbus)`;

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    salut: { type: 'string' },
    runs: { type: 'string', default: '5' },
    client: { type: 'string', default: 'gdbus' },
    help: { type: 'boolean' },
  },
});
const runs = Number(values.runs);
const IDLE = installed('Idle', 'idle');
const SALUT: Contender = values.salut
  ? { label: 'Salut', name: 'salut', command: [values.salut], needsAvahi: true }
  : installed('Haze', 'haze', true);
const ON_IRC = { stage: irc, ours: IRC_CM, peer: IDLE };
const ON_LAN = { stage: linkLocal, ours: SALUT_LIKE_CM, peer: SALUT };

const { incomingMessages, contactAttributes, propertyReads, joinRoom } = workloads;
const THROUGH_NODE = {
  messages: incomingMessages,
  attributes: contactAttributes,
  properties: propertyReads,
  join: joinRoom,
};

function reportRatio(what: string, [ours, theirs]: Runs[], unit: string, target?: Target): void {
  report(what, ratios(ours, theirs), target, figure(ours, unit), figure(theirs, unit));
}

const compareCpu = (what: string, pair: typeof ON_IRC, name: GDBusWork, size: number, atMost: number) => async () => {
  const work = values.client === 'node' ? THROUGH_NODE[name] : throughGDBus(name);
  const measure = (contender: Contender) => () => onLan(async (lan) => work(await pair.stage(lan, contender), size));
  const costs = await alternate(runs, measure(pair.ours), measure(pair.peer));
  reportRatio(`${size} ${what}, CPU / ${pair.peer.label}'s`, costs, 'ms', { atMost });
};

async function compareFile(what: string, receiver: Contender, transport: 'tcp' | 'tls'): Promise<void> {
  const rates = await alternate(
    runs,
    () => onLan((lan) => fileThroughDaemons(lan, receiver)),
    () => onLan((lan) => fileThroughRelays(lan, transport)),
  );
  reportRatio(what, rates, 'MB/s', { atLeast: 0.7 });
}

async function measureOnLan(what: string, measure: (lan: Lan) => Promise<number>, target?: Target): Promise<void> {
  const [results] = await alternate(runs, () => onLan(measure));
  report(what, results, target);
}

const onIrc = { contender: IRC_CM, stage: () => irc };
const SCALINGS: Scaling[] = [
  { ...onIrc, what: 'messages', work: workloads.acknowledgedMessages, size: 5000 },
  // With many more calls open, dbus-daemon slows until it passes them on singly, and each then costs a wake-up.
  { ...onIrc, what: 'concurrent acknowledgements', work: workloads.concurrentAcknowledgements, size: 2000 },
  { ...onIrc, what: 'waiting calls', work: workloads.waitingCalls, size: 2000 },
  { ...onIrc, what: 'members', work: joinRoom, size: 5000 },
  { ...onIrc, what: 'contacts', work: contactAttributes, size: 5000 },
  { ...onIrc, what: 'channels', work: workloads.channels, size: 1000 },
  { contender: SALUT_LIKE_CM, stage: withCrowd, what: 'LAN contacts', work: crowdAppears, size: 200 },
];

const PARTS: Record<string, () => Promise<void>> = {
  'irc-messages': compareCpu('IRC messages', ON_IRC, 'messages', 10_000, 0.25),
  'lan-messages': compareCpu('link-local messages in the clear', ON_LAN, 'messages', 10_000, 0.4),
  attributes: compareCpu("contacts' attributes x 10", ON_IRC, 'attributes', 5000, 0.3),
  properties: compareCpu('property reads', ON_IRC, 'properties', 5000, 0.8),
  join: compareCpu('members joined', ON_IRC, 'join', 5000, 1.5),
  mdns: async () => {
    for (const links of [1, 22]) {
      const measure = (listener: Listener) => () => onLan((lan) => hearOffice(lan, listener, links, 2000));
      const costs = await alternate(runs, measure(ourDaemon), measure(avahiDaemon));
      reportRatio(`2000 unrelated mDNS packets, links: ${links}, CPU / Avahi's`, costs, 'ms', { atMost: 0.5 });
    }
  },
  start: async () => {
    for (const { ours, peer } of [ON_IRC, ON_LAN]) await compareStartUp(ours, peer, 4 * runs);
  },
  idle: () => compareIdle([ON_IRC, ON_LAN]),
  file: async () => compareFile("1 GB file in the clear, rate / a plain relay's", await releasedSalutLikeCm(), 'tcp'),
  'encrypted-file': () => compareFile("1 GB encrypted file, rate / a TLS relay's", SALUT_LIKE_CM, 'tls'),
  tube: async () => {
    const growths: number[] = [];
    const throughTube = async () => {
      const { rate, growth } = await onLan(tubeThroughDaemons);
      growths.push(growth);
      return rate;
    };
    const rates = await alternate(runs, throughTube, () => onLan((lan) => fileThroughRelays(lan, 'tls')));
    reportRatio("1 GB in a stream tube, rate / a TLS relay's", rates, 'MB/s', { atLeast: 0.7 });
    report("1 GB in a stream tube, a daemon's most growth in MiB", [Math.max(...growths)], { atMost: 128 });
  },
  'first-message': async () => {
    const measure = (receiver: Contender) => () => onLan((lan) => firstMessage(lan, receiver));
    const [encrypted, clear] = await alternate(runs, measure(SALUT_LIKE_CM), measure(await releasedSalutLikeCm()));
    const extra = encrypted.map((time, run) => time - clear[run]);
    const times = [figure(encrypted, 'ms'), figure(clear, 'ms')];
    report('a first message, ms more when encrypted', extra, { atMost: 100 }, ...times);
  },
  receipts: async () => {
    await measureOnLan('an encrypted message, ms until its receipt', (lan) => receipts(lan, 1));
    await measureOnLan('500 encrypted messages, ms until their receipts', (lan) => receipts(lan, 500));
  },
  room: async () => {
    await measureOnLan('entering a link-local room of 1, seconds', (lan) => enterRoom(lan, 1), { atMost: 2 });
    await measureOnLan('entering a link-local room of 5, seconds', (lan) => enterRoom(lan, 5), { atMost: 3 });
  },
  crowd: () =>
    measureOnLan('500 link-local contacts, seconds until listed', (lan) => timeToList(lan, 500), { atMost: 3 }),
  scaling: async () => {
    for (const scaling of SCALINGS) await compareSizes(scaling, Math.min(runs, 3));
  },
};

async function main(): Promise<number> {
  const isValid = runs >= 1 && ['gdbus', 'node'].includes(values.client);
  if (values.help || !isValid || positionals.some((part) => !Object.hasOwn(PARTS, part))) {
    console.log(`${USAGE}\n\nParts: ${Object.keys(PARTS).join(', ')}`);
    return values.help ? 0 : 2;
  }
  console.log(
    `Node ${process.versions.node} on ${cpus().length} x ${cpus()[0]?.model}; medians of ${runs}, and their range`,
  );
  for (const part of positionals.length > 0 ? positionals : Object.keys(PARTS)) await PARTS[part]();
  console.log(`Load average over the last five minutes: ${loadavg()[1].toFixed(1)}`);
  return 0;
}

void main().then((status) => process.exit(status));
