import { MulticastDnsSd } from '../../../../examples/salut-like-cm/dns-sd/multicast/multicast-dns-sd';
import { openDnsSd } from '../../../../examples/salut-like-cm/dns-sd/open-dns-sd';
import { systemClock } from '../../../../examples/salut-like-cm/scheduling/clock';
import { History, type Plan } from './history';
import { here } from './laptop';
import { SimulatedServer, SimulatedSocket } from './simulated-tcp';

jest.mock('node:net', () => ({ ...jest.requireActual('node:net') }));
jest.mock('node:os', () => ({ ...jest.requireActual('node:os') }));
jest.mock('../../../../examples/salut-like-cm/dns-sd/open-dns-sd');

// CHAOS_SEEDS=1000 searches further, and CHAOS_SEED=7 tells the story of one history.
const { CHAOS_SEEDS = 20, CHAOS_SEED } = process.env;
const seeds = CHAOS_SEED ? [Number(CHAOS_SEED)] : Array.from({ length: Number(CHAOS_SEEDS) }, (_, seed) => seed);

// The daemon's every way out to the machine leads to the laptop that it runs on.
beforeAll(() => {
  systemClock.now = () => here().clock.now();
  systemClock.after = (...timer) => here().after(...timer);
  Object.assign(jest.requireMock<object>('node:net'), {
    connect: ({ host }: { host: string }) => SimulatedSocket.connect(here(), host),
    createServer: (_options: object, accept: () => void) => new SimulatedServer(here(), accept),
  });
  Object.assign(jest.requireMock<object>('node:os'), {
    networkInterfaces: () => ({ lan0: [{ address: here().address }] }),
  });
  jest.mocked(openDnsSd).mockImplementation(() => new MulticastDnsSd(here().name, here().openLinks(), systemClock));
});

const { random } = Math;
afterEach(() => (Math.random = random));

async function play(seed: number, plan: Plan) {
  const history = new History(seed);
  Math.random = history.random;
  await history.play(plan);
  const overdue = history.ledger.open.map(({ text }) => text);
  const lastWords = await history.lastWords();
  if (CHAOS_SEED) process.stdout.write(`${history.story.join('\n')}\n`);
  return { ...history.ledger.tally, overdue, lastWords, breaches: history.ledger.breaches };
}

const SOUND = { breaches: [], overdue: [], lastWords: ['delivered', 'delivered'] };

test.each(seeds)('history %i: each message arrives once and in order, or is reported', async (seed) => {
  const faults = ['reset', 'partition', 'move', 'sleep', 'stall', 'restart', 'crash', 'power cut'] as const;
  expect(await play(seed, { faults, count: 12, longest: 90_000, apart: 0 })).toMatchObject(SOUND);
});

test.each(seeds)('history %i: a fault of a few seconds costs nothing', async (seed) => {
  const faults = ['reset', 'partition', 'move', 'sleep', 'stall'] as const;
  expect(await play(seed, { faults, count: 3, longest: 5000, apart: 15_000 })).toMatchObject({ ...SOUND, failed: 0 });
});
