import type { Clock } from '../../scheduling/clock';
import { Alarm, randomIn } from './alarm';
import { sortKey } from '../wire/message-codec';
import { foldCase } from '../names';
import { dataKey, type DnsRecord } from '../wire/records';
import type { Message } from '../wire/message';
import type { Transport } from './transport';

/** RFC 6762 section 8.1: a random wait, then three probes, each followed by 250 ms of listening. */
const FIRST_PROBE_DELAY = [0, 250] as const;
const PROBES = 3;
const PROBE_INTERVAL = 250;
/** RFC 6762 section 8.2: how long the loser of a tie-break waits before it probes again. */
const DEFERRAL = 1000;
/** RFC 6762 section 8.1: after fifteen conflicts in ten seconds, five seconds pass before each attempt. */
const CONFLICT_LIMIT = 15;
const CONFLICT_WINDOW = 10_000;
const CONFLICT_PAUSE = 5000;

/** A wish to own a service's name on a link. Its callbacks must not throw. */
export interface Claim {
  readonly name: string;
  /** The records of that name, as they are now. */
  records(): readonly DnsRecord[];
  /** Nobody objected: the records may be announced. */
  won(): void;
  /** Another host has used the name since it was won. It is being probed again, and must not be served meanwhile. */
  challenged(): void;
  /** The name is another's. The claim has ended. */
  lost(): void;
}

interface Attempt {
  readonly claim: Claim;
  readonly alarm: Alarm;
  probesSent: number;
  won: boolean;
}

/** Makes sure that the names of this host's services are unique on one link (RFC 6762 sections 8 and 9). */
export class Prober {
  private readonly attempts = new Map<string, Set<Attempt>>();
  private conflictTimes: number[] = [];
  /** From too many conflicts until a name is won. */
  private slowed = false;

  constructor(
    private readonly clock: Clock,
    private readonly transport: Transport,
  ) {}

  /** Probes for a name and then watches over it, until the returned function is called. */
  claim(claim: Claim): () => void {
    const attempt: Attempt = {
      claim,
      alarm: new Alarm(this.clock, () => this.step(attempt)),
      probesSent: 0,
      won: false,
    };
    const name = foldCase(claim.name);
    this.attempts.set(name, (this.attempts.get(name) ?? new Set<Attempt>()).add(attempt));
    this.begin(attempt);
    return () => this.end(attempt);
  }

  /** Whether a name in folded case is claimed. */
  concerns(name: string): boolean {
    return this.attempts.has(name);
  }

  /** RFC 6762 section 8.2: of two hosts that probe at once, the one whose records sort later goes ahead. */
  hearQuery({ authorities = [] }: Message): void {
    for (const [attempt, theirs] of this.rivals(authorities)) {
      if (!attempt.won && compare(attempt.claim.records(), theirs) < 0) this.begin(attempt, DEFERRAL);
    }
  }

  hearResponse({ answers = [], additionals = [] }: Message): void {
    for (const [attempt] of this.rivals([...answers, ...additionals].filter(({ ttl }) => ttl > 0))) {
      // RFC 6762 section 8.1: what comes before the first probe may be stale.
      if (attempt.probesSent === 0) continue;
      this.countConflict();
      if (attempt.won) {
        this.begin(attempt);
        attempt.claim.challenged();
      } else {
        this.end(attempt);
        attempt.claim.lost();
      }
    }
  }

  /**
   * The attempts whose name another host uses in `records`, with its records of that name. The SRV record tells:
   * every service has one, and no other host has ours. A TXT record that differs may be our own, from before an update.
   */
  private rivals(records: readonly DnsRecord[]): [Attempt, DnsRecord[]][] {
    const contested = new Map<Attempt, DnsRecord[]>();
    for (const record of records) {
      for (const attempt of this.attempts.get(foldCase(record.name)) ?? []) {
        if (contested.get(attempt)?.push(record) === undefined) contested.set(attempt, [record]);
      }
    }
    return [...contested].filter(([{ claim }, theirs]) => {
      const ours = claim.records().map(dataKey);
      return theirs.some((record) => record.type === 'SRV' && !ours.includes(dataKey(record)));
    });
  }

  private countConflict(): void {
    const now = this.clock.now();
    this.conflictTimes = [...this.conflictTimes.filter((time) => now - time < CONFLICT_WINDOW), now];
    if (this.conflictTimes.length >= CONFLICT_LIMIT) this.slowed = true;
  }

  private begin(attempt: Attempt, delay = randomIn(FIRST_PROBE_DELAY)): void {
    attempt.probesSent = 0;
    attempt.won = false;
    attempt.alarm.set(this.slowed ? CONFLICT_PAUSE : delay);
  }

  private step(attempt: Attempt): void {
    const { claim } = attempt;
    if (attempt.probesSent === PROBES) {
      attempt.won = true;
      this.slowed = false;
      return claim.won();
    }
    attempt.probesSent++;
    attempt.alarm.set(PROBE_INTERVAL);
    this.transport.send({
      type: 'query',
      questions: [{ name: claim.name, type: 'ANY' }],
      authorities: claim.records().map((record) => ({ ...record, flush: false })),
    });
  }

  private end(attempt: Attempt): void {
    const name = foldCase(attempt.claim.name);
    attempt.alarm.clear();
    this.attempts.get(name)?.delete(attempt);
    if (this.attempts.get(name)?.size === 0) this.attempts.delete(name);
  }
}

/** RFC 6762 section 8.2.1: sorted lists compare by their first difference, and else the longer is later. */
function compare(ours: readonly DnsRecord[], theirs: readonly DnsRecord[]): number {
  const sorted = (records: readonly DnsRecord[]): Buffer[] => records.map(sortKey).sort((a, b) => a.compare(b));
  const other = sorted(theirs);
  const orders = sorted(ours).map((key, index) => key.compare(other[index] ?? Buffer.alloc(0)));
  return orders.find((order) => order !== 0) ?? ours.length - theirs.length;
}
