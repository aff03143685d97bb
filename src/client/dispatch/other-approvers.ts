import type { Bus } from '../../bus/bus';
import { pathOfName } from '../../bus/names';
import { RemoteObject } from '../../bus/remote-object';
import { BusDaemon } from '../../bus/standard-interfaces';
import { Client } from '../../spec/generated/client';
import { ClientApprover } from '../../spec/generated/client-approver';

const TIMEOUT_MS = 5000;

/** Whether an approver runs under any name but `own`. A client that does not answer is taken for none. */
export async function hasOtherApprover(bus: Bus, own: string): Promise<boolean> {
  const names = await bus.daemon.call(BusDaemon, 'ListNames', []);
  const others = names.filter((name) => name.startsWith(`${Client.name}.`) && name !== own);
  const roles = await Promise.allSettled(
    others.map(async (name) =>
      new RemoteObject(bus, name, pathOfName(name)).get(Client, 'Interfaces', { timeout: TIMEOUT_MS }),
    ),
  );
  return roles.some((each) => each.status === 'fulfilled' && each.value.includes(ClientApprover.name));
}
