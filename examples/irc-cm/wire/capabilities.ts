import { pairsIn, wordsIn, type Line } from './line';

const WANTED = [
  'away-notify',
  'batch',
  'echo-message',
  'labeled-response',
  'multi-prefix',
  'server-time',
  'znc.in/self-message',
  'znc.in/server-time-iso',
] as const;

export type Capability = (typeof WANTED)[number] | 'sasl';

/** Negotiates IRCv3's capabilities, at login and whenever the server gains or loses one. */
export class Capabilities {
  /** Set it before the server lists what it has. */
  wantsSasl = false;
  private readonly offered = new Set<string>();
  private readonly enabled = new Set<string>();

  constructor(private readonly write: (line: string) => void) {}

  has(capability: Capability): boolean {
    return this.enabled.has(capability);
  }

  /** Takes a CAP line, and returns whether that leaves nothing to wait for. */
  update({ params }: Line): boolean {
    const verb = params[1]?.toUpperCase();
    const named = [...pairsIn(wordsIn(params.at(-1)))].filter(([name, value]) => this.wants(name, value));
    for (const [name] of named) {
      if (verb === 'LS' || verb === 'NEW') this.offered.add(name);
      else if (verb === 'ACK') this.enabled.add(name);
      else if (verb === 'DEL') this.enabled.delete(name);
    }
    const hasMore = params.length > 3 && params[2] === '*';
    if (hasMore) return false;
    if (this.offered.size === 0) return true;
    this.write(`CAP REQ :${[...this.offered].join(' ')}`);
    this.offered.clear();
    return false;
  }

  private wants(name: string, value: string): boolean {
    if (name === 'sasl') return this.wantsSasl && (value === '' || value.toUpperCase().split(',').includes('PLAIN'));
    return WANTED.some((wanted) => wanted === name);
  }
}
