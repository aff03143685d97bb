import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';

const TRIAL_TIMEOUT = 60_000;

/** Node's options that take a value and decide how a script is loaded. */
const LOADER_OPTIONS = {
  require: { type: 'string', short: 'r' },
  import: { type: 'string' },
  loader: { type: 'string' },
  'experimental-loader': { type: 'string' },
  conditions: { type: 'string', short: 'C' },
} as const;

/**
 * The words of a command that runs `script` as this process was run, from any folder and without our environment.
 * If a loader may be at work, the command is tried first. Throws if it does not start.
 */
export function startCommand(script: string): string[] {
  const { execPath, execArgv, env } = process;
  const inherited = splitNodeOptions(env.NODE_OPTIONS ?? '');
  const command = (options: string[]): string[] => [execPath, ...loaderOptions(options), script];
  if (execArgv.length + inherited.length === 0 && !/\.[cm]?tsx?$/.test(script)) return command([]);

  // NODE_OPTIONS often holds a passing tool, such as an editor's debugger, so we do without it if we can.
  let failure = tryOut(command(execArgv));
  if (failure === undefined) return command(execArgv);
  if (loaderOptions(inherited).length > 0) {
    const full = command([...inherited, ...execArgv]);
    failure = tryOut(full);
    if (failure === undefined) return full;
  }
  throw new Error(`the bus could not start ${script}; install a built script, or give --exec\n${failure}`);
}

/** The same for a script that may not know `--help`, and so cannot be tried. NODE_OPTIONS is left out. */
export function untriedStartCommand(script: string): string[] {
  return [process.execPath, ...loaderOptions(process.execArgv), script];
}

/** Node splits the variable at spaces, except within double quotes, where a backslash escapes. */
function splitNodeOptions(text: string): string[] {
  const words = text.match(/(?:"(?:\\.|[^"\\])*"|[^ "])+/g) ?? [];
  return words.map((word) =>
    word.replace(/"((?:\\.|[^"\\])*)"/g, (_, quoted: string) => quoted.replace(/\\(.)/g, '$1')),
  );
}

/** Leaves out the options that serve only this run, such as `--inspect` and `--watch`. */
function loaderOptions(args: string[]): string[] {
  const { tokens } = parseArgs({ args, options: LOADER_OPTIONS, strict: false, tokens: true });
  return tokens.flatMap((token) => {
    if (token.kind !== 'option') return [];
    const { name, value } = token;
    if (!Object.hasOwn(LOADER_OPTIONS, name) && !name.startsWith('experimental-')) return [];
    if (value === undefined) return `--${name}`;
    if (name === 'require') return `--${name}=${locate(value) ?? value}`;
    const file = name === 'import' || name.endsWith('loader') ? locate(value) : undefined;
    return `--${name}=${file === undefined ? value : pathToFileURL(file).href}`;
  });
}

/** Node looks for a loader from the working folder, which under the bus is another. A URL needs no looking for. */
function locate(specifier: string): string | undefined {
  try {
    const file = createRequire(resolve('index.js')).resolve(specifier);
    return file.startsWith('/') ? file : undefined;
  } catch {
    return undefined;
  }
}

/** Returns what went wrong, if anything did. */
function tryOut([program = '', ...args]: string[]): string | undefined {
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(NODE|TSX|TS_NODE)_/.test(name)));
  const options = { cwd: '/', env, encoding: 'utf8', timeout: TRIAL_TIMEOUT } as const;
  // Only `install` needs it, and every start of a manager would load it.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { spawnSync } = require('node:child_process') as typeof import('node:child_process');
  const { status, error, stderr } = spawnSync(program, [...args, '--help'], options);
  return status === 0 ? undefined : (error?.message ?? stderr.trim());
}
