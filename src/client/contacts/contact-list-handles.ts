import { TelepathyError } from '../../bus/errors';
import type { CallOptions } from '../../bus/pending-calls';
import type { Connection } from '../connections/connection';
import { Contact } from './contact';

/** One contact or several, each an object or an identifier. */
export type ContactSelection = Contact | string | Iterable<Contact | string>;

export async function handlesOf(
  connection: Connection,
  who: ContactSelection,
  options?: CallOptions,
): Promise<number[]> {
  const each = typeof who === 'string' || who instanceof Contact ? [who] : [...who];
  return Promise.all(each.map((contact) => handleOf(connection, contact, options)));
}

export async function handleOf(connection: Connection, who: Contact | string, options?: CallOptions): Promise<number> {
  if (typeof who === 'string') return (await connection.contact(who, options)).handle;
  // Its handle would mean someone else here.
  if (who.connection !== connection) throw new TelepathyError('InvalidArgument', `${who.id} is of another connection`);
  return who.handle;
}
