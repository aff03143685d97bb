import { ConnectionPresenceType as Type, type Contact, type ContactPresence } from '../../../client';
import { printable } from '../../../log/printable';

/** The identifier comes first, because anyone can choose any alias. */
export function describeContact({ id, alias }: Contact): string {
  return printable(alias === id || alias === '' ? id : `${id} (${alias})`);
}

export function describePresence({ type, status, message }: ContactPresence): string {
  const word = type === Type.Unset || type === Type.Unknown ? 'on your contact list' : status;
  return printable(message ? `${word}: ${message}` : word);
}
