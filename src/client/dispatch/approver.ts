import { TelepathyError } from '../../bus/errors';
import { Implementation, type Awaitable, type Served } from '../../bus/implementation';
import { unwrapProperties } from '../../bus/variants';
import { onAbort } from '../../lifetime/lifetime';
import { Logger, messageOf } from '../../log/logger';
import { ChannelDispatchOperation as OperationInterface } from '../../spec/generated/channel-dispatch-operation';
import { ClientApprover } from '../../spec/generated/client-approver';
import { BaseClient, roleInterfaces, type Discovery } from './base-client';
import { ChannelDispatchOperation } from './channel-dispatch-operation';
import { prepareChannels } from './dispatched-channels';
import { hasOtherApprover } from './other-approvers';

const log = new Logger('client');

/** How long the reply waits to see whether the hook fails. Until the reply, the dispatcher acts on nobody's decision. */
const FAILURE_WINDOW_MS = 500;

/** Decides whether incoming channels are accepted, and by which handler. */
export abstract class Approver extends BaseClient {
  /**
   * Called for incoming channels, on every matching approver at once. It may take as long as the user does, and should
   * stop asking when `operation.signal` aborts. A throw is logged, and leaves the decision to other approvers. If there
   * are none, the channels go to a handler.
   */
  protected abstract approve(operation: ChannelDispatchOperation): Awaitable<void>;

  /** @internal */
  protected override [roleInterfaces](discovery: Discovery): Served[] {
    const approver = new Implementation(ClientApprover, {
      ApproverChannelFilter: discovery.filters,
      AddDispatchOperation: async (details, path, properties) => {
        discovery.dispatched();
        const { Account, Connection } = unwrapProperties(OperationInterface, properties, { qualified: true });
        if (!Account || !Connection)
          throw new TelepathyError('InvalidArgument', 'no account or no connection is named');
        const dispatched = await prepareChannels(this.factory, Account, Connection, details);
        const operation = dispatched.channels.length > 0 && (await ChannelDispatchOperation.at(path, dispatched));
        if (this.signal.aborted) throw new TelepathyError('NotAvailable', `${this.name} was unregistered`);
        if (operation) await this.#consider(operation);
      },
    });
    return [approver];
  }

  /** Settles when the dispatcher should have its reply, which cannot wait for the user: a late one counts as a failure. */
  async #consider(operation: ChannelDispatchOperation): Promise<void> {
    let replied = false;
    let timer: NodeJS.Timeout | undefined;
    await new Promise<void>((resolve, reject) => {
      const reply = (): void => {
        replied = true;
        resolve();
      };
      timer = setTimeout(reply, FAILURE_WINDOW_MS);
      operation.on('deciding', reply);
      onAbort(operation.signal, reply);
      this.#approve(operation).then(reply, (error: unknown) => {
        log.error(`the approver ${this.name} failed`, error);
        if (replied) void this.#withdraw(operation);
        else reject(new TelepathyError('NotAvailable', `${this.name} failed: ${messageOf(error)}`));
      });
    }).finally(() => clearTimeout(timer));
  }

  /** After the reply, the dispatcher would wait for ever. This does what it does when every approver has failed. */
  async #withdraw(operation: ChannelDispatchOperation): Promise<void> {
    try {
      if (!operation.invalidated && !(await hasOtherApprover(this.factory.bus, this.busName)))
        await operation.handleWith();
    } catch (error) {
      log.debug(`cannot pass on ${operation.objectPath}: ${messageOf(error)}`);
    }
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
