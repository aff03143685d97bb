import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { inspect } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import type { Resolution, Service, Sighting } from '../../../../examples/salut-like-cm/dns-sd/dns-sd';
import type { DnsSdOptions } from '../../../../examples/salut-like-cm/dns-sd/open-dns-sd';
import { type Host, type Program, waitUntil } from '../../../lab';

/** Each operation's reports have only some of these. */
export type Report = Resolution &
  Sighting & { added?: Service; removed?: Service; name: string; data: Buffer; error?: string };

/** A `DnsSd` on a lab host, which the test drives. driven-program.js has the operations. */
export class Driven extends EventEmitter {
  private readonly program: Program;
  private readonly reports: Report[][] = [];

  constructor(host: Host, options: DnsSdOptions) {
    super();
    this.program = host.start([process.execPath, join(__dirname, 'driven-program.js'), JSON.stringify(options)]);
    createInterface(this.program.child.stdout).on('line', (line) => {
      const [id, report] = deserialize(Buffer.from(line, 'base64'));
      this.reports[id].push(report);
      this.emit('change');
    });
  }

  start(operation: string, ...args: unknown[]) {
    const reports: Report[] = [];
    const id = this.reports.push(reports) - 1;
    this.program.write(`${serialize([id, operation, args]).toString('base64')}\n`);
    const until = <T>(probe: () => T) =>
      waitUntil(this, () => `${operation}: ${inspect(reports, { depth: 3 })}`, probe);
    /** The first report that matches. */
    const next = (matches: (report: Report) => unknown = () => true) => until(() => reports.find(matches));
    return { id, reports, until, next, abort: () => void this.start('abort', id) };
  }

  /** Fails unless the process then ends by itself, having complained of nothing. */
  async close() {
    await this.program.output();
    expect(this.program.stderr).toBe('');
  }
}
