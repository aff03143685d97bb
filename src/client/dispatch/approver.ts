import { guarded, TelepathyError } from '../../bus/errors';
import { Implementation, type Awaitable, type Served } from '../../bus/implementation';
import { unwrapProperties } from '../../bus/variants';
import { ChannelDispatchOperation as OperationInterface } from '../../spec/generated/channel-dispatch-operation';
import { ClientApprover } from '../../spec/generated/client-approver';
import type { VariantMap } from '../../spec/variant';
import { BaseClient, roleInterfaces } from './base-client';
import { ChannelDispatchOperation } from './channel-dispatch-operation';
import { prepareChannels } from './dispatched-channels';

/** Decides whether incoming channels are accepted, and by which handler. */
export abstract class Approver extends BaseClient {
  /**
   * Called for incoming channels, on every matching approver at once. It may take as long as the user does, and should
   * stop asking when `operation.signal` aborts. A throw is logged, and leaves the decision to other approvers.
   */
  protected abstract approve(operation: ChannelDispatchOperation): Awaitable<void>;

  /** @internal */
  protected override [roleInterfaces](filters: () => readonly VariantMap[]): Served[] {
    const approver = new Implementation(ClientApprover, {
      ApproverChannelFilter: filters,
      AddDispatchOperation: async (details, path, properties) => {
        const { Account, Connection } = unwrapProperties(OperationInterface, properties, { qualified: true });
        if (!Account || !Connection)
          throw new TelepathyError('InvalidArgument', 'no account or no connection is named');
        const dispatched = await prepareChannels(this.factory, Account, Connection, details);
        const operation = dispatched.channels.length > 0 && (await ChannelDispatchOperation.at(path, dispatched));
        if (this.signal.aborted) throw new TelepathyError('NotAvailable', `${this.name} was unregistered`);
        // Not awaited: the dispatcher takes a late reply for a failure, and would accept the channels unasked.
        if (operation) guarded(`the approver ${this.name}`, () => this.#approve(operation));
      },
    });
    return [approver];
  }

  async #approve(operation: ChannelDispatchOperation): Promise<void> {
    try {
      await this.approve(operation);
    } catch (error) {
      // Losing to another approver, or losing the channels, is no fault of this one.
      const lost = error instanceof TelepathyError && (error.code === 'NotYours' || operation.channels.length === 0);
      if (!lost && error !== operation.invalidated) throw error;
    }
  }
}
