import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const salutPackets = readFileSync(join(__dirname, 'salut-packets.txt'), 'utf8')
  .split('\n')
  .filter((line) => line !== '' && !line.startsWith('#'))
  .map((line) => line.split(' '))
  .map(([seconds, host, hex]) => ({ time: Number(seconds) * 1000, host, datagram: Buffer.from(hex, 'hex') }));
