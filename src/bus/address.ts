import { existsSync } from 'node:fs';

/** One way to reach a bus: `unix:path=/run/bus` has the transport `unix` and the option `path`. */
export interface BusAddress {
  readonly transport: string;
  readonly options: ReadonlyMap<string, string>;
}

/** The session bus's address, if there is one. A service that the bus started belongs on that bus. */
export function sessionBusAddress(env: NodeJS.ProcessEnv = process.env): string | undefined {
  const starter = env.DBUS_STARTER_BUS_TYPE === 'system' ? undefined : env.DBUS_STARTER_ADDRESS;
  // The session's own variable wins: a terminal that the bus started passes a stale starter address to every shell.
  const named = [env.DBUS_SESSION_BUS_ADDRESS, starter].find(Boolean);
  if (named !== undefined || !env.XDG_RUNTIME_DIR) return named;
  const socket = `${env.XDG_RUNTIME_DIR}/bus`;
  return existsSync(socket) ? `unix:path=${encodeURIComponent(socket)}` : undefined;
}

/** Splits an address into the entries to try in turn (D-Bus specification, "Server Addresses"). */
export function parseAddress(address: string): BusAddress[] {
  function fail(reason: string): never {
    throw new Error(`invalid D-Bus address '${address}': ${reason}`);
  }

  function parseOption(option: string): [string, string] {
    const [, key = '', value = ''] = /^([^=]+)=(.*)$/s.exec(option) ?? fail(`'${option}' is not key=value`);
    try {
      return [key, decodeURIComponent(value)];
    } catch {
      fail(`'${value}' has a bad %xx escape`);
    }
  }

  const entries = address.split(';').filter(Boolean);
  if (entries.length === 0) fail('it is empty');
  return entries.map((entry) => {
    const [, transport = '', options = ''] = /^([^:]+):(.*)$/s.exec(entry) ?? fail(`'${entry}' names no transport`);
    return { transport, options: new Map(options.split(',').filter(Boolean).map(parseOption)) };
  });
}
