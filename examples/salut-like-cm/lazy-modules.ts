/** Parts of Node that a daemon does not need to take its name on the bus. Loading them later shortens its start. */
/* eslint-disable @typescript-eslint/no-require-imports */

export const http = (): typeof import('node:http') => require('node:http') as typeof import('node:http');
export const tls = (): typeof import('node:tls') => require('node:tls') as typeof import('node:tls');
