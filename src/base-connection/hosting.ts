// What a protocol and a manager need of their connections. None of it is for authors.

import * as internal from '../base-channel/internal';
import type { Bus } from '../bus/bus';
import type { Served } from '../bus/implementation';
import type { RequestableChannelClass } from '../spec/generated/connection-interface-requests';
import type { BaseConnection } from './base-connection';

/** What a connection's mixins and channel managers add to its Protocol object. */
export interface Advertisement {
  readonly implementations: Served[];
  readonly channelClasses: RequestableChannelClass[];
  readonly authenticationTypes: string[];
}

export function advertisementOf(connection: BaseConnection): Advertisement {
  return {
    implementations: connection[internal.protocolImplementations],
    channelClasses: connection[internal.channelClasses],
    authenticationTypes: connection[internal.authenticationTypes],
  };
}

export function putOnBus(connection: BaseConnection, bus: Bus): void {
  connection[internal.register](bus);
}

/** Resolves when the connection has ended and released its name. */
export function goneFromBus(connection: BaseConnection): Promise<void> {
  return connection[internal.gone];
}
