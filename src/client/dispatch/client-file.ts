import { formatList, formatValue } from '../../manager-file/format-value';
import type { Descriptor } from '../../spec/descriptor';
import { Client } from '../../spec/generated/client';
import { ClientApprover } from '../../spec/generated/client-approver';
import { ClientHandler } from '../../spec/generated/client-handler';
import { ClientInterfaceRequests } from '../../spec/generated/client-interface-requests';
import { ClientObserver } from '../../spec/generated/client-observer';
import { toChannelClass } from '../channels/channel-filter';
import type { Approver } from './approver';
import { Handler } from './handler';
import { Observer } from './observer';

/** A `.client` file, which tells the dispatcher what the client would say of itself if it ran. */
export function formatClientFile(client: Observer | Approver | Handler): string {
  const interfaces = (...all: Descriptor[]): string =>
    group(Client.name, [['Interfaces', formatList(all.map(({ name }) => name))]]);
  const filters = (property: string): string[] =>
    client.filters.map((filter, index) => {
      const entries = Object.entries(toChannelClass(filter)).map(([name, variant]): Entry => {
        const value = /^[sobynqiuxt]$/.test(variant.signature) ? formatValue(variant) : undefined;
        if (value === undefined) throw new TypeError(`a filter cannot match ${name}, of type '${variant.signature}'`);
        return [`${name} ${variant.signature}`, value];
      });
      return group(`${property} ${index}`, entries);
    });

  if (client instanceof Observer) {
    return [
      interfaces(ClientObserver),
      group(ClientObserver.name, Object.entries({ Recover: client.recover, DelayApprovers: client.delayApprovers })),
      ...filters(`${ClientObserver.name}.ObserverChannelFilter`),
    ].join('\n');
  }
  if (client instanceof Handler) {
    const tokens = client.capabilities.map((token): Entry => [token, true]);
    return [
      'anticipate' in client ? interfaces(ClientHandler, ClientInterfaceRequests) : interfaces(ClientHandler),
      group(ClientHandler.name, [['BypassApproval', client.bypassApproval]]),
      group(`${ClientHandler.name}.Capabilities`, tokens),
      ...filters(`${ClientHandler.name}.HandlerChannelFilter`),
    ].join('\n');
  }
  return [interfaces(ClientApprover), ...filters(`${ClientApprover.name}.ApproverChannelFilter`)].join('\n');
}

type Entry = readonly [key: string, value: string | boolean];

function group(name: string, entries: readonly Entry[]): string {
  const lines = entries.map(([key, value]) => {
    // Keys have no escapes.
    if (/^$|^[#\s]|[=[\]\p{Cc}]|\s$/u.test(key))
      throw new TypeError(`${JSON.stringify(key)} cannot be a key in a .client file`);
    return `${key}=${value}\n`;
  });
  return `[${name}]\n${lines.join('')}`;
}
