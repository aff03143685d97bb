import { ConnectionPresenceType as Type, type Contact, type Presence } from '../../client';
import { printable } from '../../log/printable';

/** The identifier comes first, because anyone can choose any alias. */
export function describeContact({ id, alias }: Contact): string {
  return printable(alias === id || alias === '' ? id : `${id} (${alias})`);
}

export function describePresence({ type, status, message }: Presence): string {
  const word = type === Type.Unset || type === Type.Unknown ? 'on your contact list' : status;
  return printable(message ? `${word}: ${message}` : word);
}
