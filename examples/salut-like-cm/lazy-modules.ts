/** Parts of Node that a daemon can go all day without. Loading them at first use spares its start and its memory. */
/* eslint-disable @typescript-eslint/no-require-imports */

export const http = (): typeof import('node:http') => require('node:http') as typeof import('node:http');
export const tls = (): typeof import('node:tls') => require('node:tls') as typeof import('node:tls');
