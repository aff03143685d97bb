import { EventEmitter } from 'node:events';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { isDeepStrictEqual } from 'node:util';
import { type Host, type Program, waitUntil } from '../../../lab';

interface Sighting {
  port?: number;
  /** Bytes that are not UTF-8 come as a Buffer's JSON. */
  txt?: Record<string, string | object>;
  addresses?: string[];
}

/** Our DNS-SD in a process of its own on a lab host, publishing one service and watching all. */
export class Peer extends EventEmitter {
  name?: string;
  readonly roster = new Map<string, Sighting>();

  private constructor(readonly program: Program) {
    super();
    createInterface(program.child.stdout).on('line', (line) => {
      const { published, key, sighting } = JSON.parse(line);
      if (published) this.name = published;
      else if (sighting) this.roster.set(key, sighting);
      else this.roster.delete(key);
      this.emit('change');
    });
  }

  static async start(host: Host, name: string, port = 5298) {
    const peer = new Peer(host.start([process.execPath, join(__dirname, 'peer-program.js'), name, String(port)]));
    await peer.until('a name', () => peer.name);
    return peer;
  }

  update(txt: Record<string, string>) {
    this.program.write(`${JSON.stringify(txt)}\n`);
  }

  /** Waits until the service `NAME INTERFACE FAMILY` has these fields. */
  sees(key: string, fields: Sighting) {
    return this.until(`${key} with ${JSON.stringify(fields)}`, () => {
      const sighting = this.roster.get(key);
      return isDeepStrictEqual(sighting, { ...sighting, ...fields });
    });
  }

  loses(key: string) {
    return this.until(`the end of ${key}`, () => !this.roster.has(key));
  }

  /** Fails unless the process then ends by itself, having complained of nothing. */
  async close() {
    await this.program.output();
    expect(this.program.stderr).toBe('');
  }

  until(what: string, probe: () => unknown) {
    return waitUntil(this, () => `${what} in ${this.program}`, probe);
  }
}
