import { join } from 'node:path';
import { chatLines, type Workload } from './workloads';

export type GDBusWork = 'messages' | 'attributes' | 'properties' | 'join';

/** One of the works in `gdbus-client.py`, which are those of `workloads.ts` as a GLib program would do them. */
export const throughGDBus =
  (work: GDBusWork): Workload =>
  async ({ daemon, connection, peer, say }, size) => {
    const args = [work, String(size), connection.busName, connection.objectPath, peer];
    const client = daemon.host.start(['/usr/bin/python3', join(__dirname, 'gdbus-client.py'), ...args]);
    await client.waitFor('ready');
    const cost = await daemon.cost(() => {
      client.write('\n');
      if (work === 'messages') say(chatLines(size));
      return client.waitFor('done');
    });
    await client.output();
    return cost;
  };
