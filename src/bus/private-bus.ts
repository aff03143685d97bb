import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFile, mkdir, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { findServiceFile } from './installed-services';

export interface PrivateBusOptions {
  /**
   * Laid over `process.env` for the daemon and the services that it activates. `undefined` unsets a variable.
   * The bus can start the services under an XDG_DATA_HOME that is given here, and prefers them to installed ones.
   */
  env?: NodeJS.ProcessEnv;
  /** The bus names of the installed services that it can start: none unless given. A session's bus has `'all'`. */
  services?: readonly string[] | 'all';
  /** A command that execs the rest of its arguments, such as `nsenter`, to start the daemon through. */
  launcher?: readonly string[];
}

/**
 * Becomes dbus-daemon, leaving a watchdog on descriptor 3. That pipe closes however the parent ends, even by
 * SIGKILL. The watchdog is in the daemon's process group, so the daemon's pid cannot be reused while it waits.
 */
const LAUNCH_SCRIPT = `
exec 4>&1 >"$1/log" 2>&1
(read -r _ <&3; kill $$; rm -rf "$1") 4>&- &
exec dbus-daemon --nofork --nopidfile --config-file="$1/bus.conf" --print-address=4 3<&-
`;
const COMMAND_NOT_FOUND = 127;

/** dbus-daemon refuses a socket path above 99 bytes, and ours adds 24 to the temporary folder. */
const MAX_TMPDIR_BYTES = 75;

/** The built-in limits suit a system bus. A session's clients trust each other. */
const LIMITS = {
  max_incoming_bytes: 1e9,
  max_outgoing_bytes: 1e9,
  max_message_size: 1e9,
  max_completed_connections: 1e5,
  max_incomplete_connections: 1e4,
  max_connections_per_user: 1e5,
  max_pending_service_starts: 1e4,
  max_names_per_connection: 1e5,
  max_match_rules_per_connection: 1e5,
  max_replies_per_connection: 1e5,
  service_start_timeout: 120_000,
  auth_timeout: 240_000,
};

/**
 * A session bus of one's own: a real dbus-daemon, listening in a folder that only this user can enter.
 *
 * It ends at `stop()` or with this process, which it does not keep alive. The terminal's Ctrl-C does not reach it,
 * so its users can still disconnect cleanly.
 */
export class PrivateBus {
  private stopped?: Promise<void>;

  private constructor(
    /** The value for DBUS_SESSION_BUS_ADDRESS. */
    readonly address: string,
    /** The process id of dbus-daemon. */
    readonly pid: number,
    private readonly daemon: ChildProcess,
    private readonly folder: string,
  ) {}

  /** Resolves once the bus accepts connections. */
  static async start(options: PrivateBusOptions = {}): Promise<PrivateBus> {
    const { env, launcher = [] } = options;
    const folder = await mkdtemp(join(temporaryRoot(), 'telepathy-ts-'));
    try {
      const address = `unix:path=${escapeAddressValue(join(folder, 'bus'))}`;
      await writeFile(join(folder, 'bus.conf'), configuration(address, await provideServices(folder, options)));
      const [command, ...args] = [...launcher, '/bin/sh', '-c', LAUNCH_SCRIPT, 'private-bus', folder];
      const daemon = spawn(command, args, {
        env: { ...process.env, ...env, DBUS_SESSION_BUS_ADDRESS: address },
        stdio: ['ignore', 'pipe', 'ignore', 'pipe'],
        detached: true,
      });
      return new PrivateBus(address, await listening(daemon, folder), daemon, folder);
    } catch (error) {
      await rm(folder, { recursive: true, force: true });
      throw error;
    }
  }

  /** Ends the daemon and removes its folder. Safe to repeat, and after the daemon has died. */
  stop(): Promise<void> {
    return (this.stopped ??= this.end());
  }

  private async end(): Promise<void> {
    if (this.daemon.exitCode === null && this.daemon.signalCode === null) {
      this.daemon.ref();
      // It has nothing to save, and SIGKILL also ends a daemon that is suspended.
      this.daemon.kill('SIGKILL');
      await once(this.daemon, 'exit');
    }
    this.daemon.stdio[3]?.destroy();
    await rm(this.folder, { recursive: true, force: true });
  }
}

/** Waits for the daemon to print its address, lets go of it, and returns its pid. */
async function listening(daemon: ChildProcess, folder: string): Promise<number> {
  const [output, watchdog] = [daemon.stdout as Socket, daemon.stdio[3] as Socket];
  const status = await new Promise<number | string | null>((settle, reject) => {
    output.once('data', () => settle('listening'));
    daemon.once('exit', (code, signal) => settle(code ?? signal)).once('error', reject);
  });
  if (status === 'listening' && daemon.pid !== undefined) {
    for (const handle of [daemon, output, watchdog]) handle.unref();
    return daemon.pid;
  }
  const log = await readFile(join(folder, 'log'), 'utf8').catch(() => 'it left no log');
  watchdog.destroy();
  throw new Error(
    status === COMMAND_NOT_FOUND
      ? 'Cannot start a private bus: dbus-daemon is not on the PATH. Install the package dbus-daemon (or dbus).'
      : `Cannot start a private bus: dbus-daemon ended with ${String(status)}: ${log.trim()}`,
  );
}

/** Returns the part of the configuration that says where the bus finds services. */
async function provideServices(folder: string, { env, services = [] }: PrivateBusOptions): Promise<string[]> {
  if (services === 'all') return ['<standard_session_servicedirs/>'];
  const named = join(folder, 'services');
  await mkdir(named);
  for (const name of services) {
    await copyFile(await findServiceFile(name, { ...process.env, ...env }), join(named, `${name}.service`));
  }
  const given = env?.XDG_DATA_HOME ? [resolve(env.XDG_DATA_HOME, 'dbus-1/services')] : [];
  return [...given, named].map((each) => `<servicedir>${escapeXml(each)}</servicedir>`);
}

function temporaryRoot(): string {
  const preferred = resolve(tmpdir());
  return Buffer.byteLength(preferred) <= MAX_TMPDIR_BYTES ? preferred : '/tmp';
}

/** The escaping of D-Bus addresses, which also leaves nothing that is special in XML. */
function escapeAddressValue(value: string): string {
  return value.replace(/[^\w/.-]+/g, (text) => Buffer.from(text).toString('hex').replace(/../g, '%$&'));
}

function escapeXml(text: string): string {
  return text.replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function configuration(address: string, serviceFolders: readonly string[]): string {
  const limits = Object.entries(LIMITS).map(([name, value]) => `<limit name="${name}">${value}</limit>`);
  return `<busconfig>
  <type>session</type>
  <keep_umask/>
  <listen>${address}</listen>
  <auth>EXTERNAL</auth>
  ${serviceFolders.join('\n  ')}
  <policy context="default">
    <allow send_destination="*" eavesdrop="true"/>
    <allow eavesdrop="true"/>
    <allow own="*"/>
  </policy>
  ${limits.join('\n  ')}
</busconfig>
`;
}
