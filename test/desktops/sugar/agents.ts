import { EventEmitter, once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Host } from '../../lab';

/** The test's end of agent/usercustomize.py, for the programs of one Sugar desktop. Emits `change`. */
export class Agents extends EventEmitter {
  /** What each running program shows: the shell under `shell`, and an activity under its bundle identifier. */
  readonly views: Record<string, unknown> = {};
  private readonly sockets = new Map<string, Socket>();

  /** `env` has Sugar load the agents. */
  private constructor(readonly env: NodeJS.ProcessEnv) {
    super();
  }

  static async listen(host: Host): Promise<Agents> {
    const path = join(host.home, 'agents');
    const agents = new Agents({
      SUGAR_AGENT_SOCKET: path,
      PYTHONPATH: join(__dirname, 'agent'),
      PYTHONDONTWRITEBYTECODE: '1',
    });
    const server = createServer((socket) => agents.follow(socket)).listen(path);
    host.onClose(() => server.close());
    await once(server, 'listening');
    return agents;
  }

  tell(program: string, method: string, ...args: unknown[]): void {
    const socket = this.sockets.get(program);
    if (!socket) throw new Error(`Cannot ${method}: ${program} is not running`);
    socket.write(`${JSON.stringify([method, ...args])}\n`);
  }

  private follow(socket: Socket): void {
    let program = '';
    createInterface({ input: socket })
      .on('line', (line) => {
        const { name, view } = JSON.parse(line);
        program = name;
        this.sockets.set(program, socket);
        this.views[program] = view;
        this.emit('change');
      })
      .on('error', () => socket.destroy());
    socket.on('close', () => {
      this.sockets.delete(program);
      delete this.views[program];
      this.emit('change');
    });
  }
}
