import type * as Http from 'node:http';

/** Most runs of the daemon transfer nothing, and need not pay for the module at start-up. */
export function loadHttp(): typeof Http {
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  return require('node:http') as typeof Http;
}
