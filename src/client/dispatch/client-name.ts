import { isBusName } from '../../bus/names';
import { Client } from '../../spec/generated/client';

const PREFIX = `${Client.name}.`;
const CLIENT_NAME = /^[A-Za-z]\w*(?:\.[A-Za-z_]\w*)*$/;

/** A handler of this program, or any handler's name, with or without `org.freedesktop.Telepathy.Client.`. */
export type HandlerName = string | { readonly busName: string };

/** Throws if no client could have that name. */
export function clientBusName(name: string): string {
  const short = name.startsWith(PREFIX) ? name.slice(PREFIX.length) : name;
  if (CLIENT_NAME.test(short) && isBusName(PREFIX + short)) return PREFIX + short;
  const rule =
    'up to 222 ASCII letters, digits, underscores and dots, starting with a letter, and no digit after a dot';
  throw new TypeError(`'${name}' is not a valid client name: use ${rule}`);
}

/** The empty string leaves the choice to the dispatcher. */
export function handlerBusName(handler: HandlerName = ''): string {
  if (typeof handler !== 'string') return handler.busName;
  return handler && clientBusName(handler);
}
