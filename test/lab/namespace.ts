import { Program } from './program';

/** Fresh network, mount and host-name namespaces, and the programs started in them. */
export class Namespace {
  private readonly programs: Program[] = [];
  private closed = false;

  private constructor(private readonly holder: Program) {}

  /** `setUp` is a shell script that runs inside first. */
  static async create(setUp: string): Promise<Namespace> {
    // cat holds the namespaces open, and ends with this process at the latest.
    const script = `${setUp}\necho ready\nexec cat`;
    const holder = new Program(['unshare', '--net', '--mount', '--uts', 'sh', '-ec', script]);
    await holder.waitFor(/^ready$/m);
    return new Namespace(holder);
  }

  get pid(): number {
    return this.holder.pid;
  }

  /** Put before a command to run it inside. It execs the command, so pids and signals are the command's own. */
  get launcher(): string[] {
    return ['nsenter', `--target=${this.pid}`, '--net', '--mount', '--uts', `--wd=${process.cwd()}`];
  }

  start(command: readonly string[], env?: NodeJS.ProcessEnv): Program {
    if (this.closed) throw new Error(`Cannot start ${command[0]}: the host is closed`);
    const program = new Program([...this.launcher, ...command], env);
    this.programs.push(program);
    return program;
  }

  shell(script: string): Promise<string> {
    return this.start(['sh', '-ec', script]).output();
  }

  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.programs, this.holder].map((program) => program.stop()));
  }
}
