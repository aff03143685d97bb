import type { Bus } from '../../bus/bus';
import { TelepathyError } from '../../bus/errors';
import { BusDaemon } from '../../bus/standard-interfaces';
import { messageOf } from '../../log/logger';
import { AccountManager } from '../../spec/generated/account-manager';

/**
 * Makes sure that one of Mission Control's names has an owner. The bus cannot start it by the dispatcher's name, but
 * it takes that before the account manager's.
 */
export async function startMissionControl({ daemon }: Bus, busName: string): Promise<void> {
  if (await daemon.call(BusDaemon, 'NameHasOwner', [busName])) return;
  try {
    await daemon.call(BusDaemon, 'StartServiceByName', [AccountManager.name, 0]);
  } catch (error) {
    throw new TelepathyError('NotAvailable', `cannot start Mission Control: ${messageOf(error)}`);
  }
}
