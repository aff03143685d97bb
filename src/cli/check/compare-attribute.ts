import { Connection, ConnectionInterfaceContacts as Contacts } from '../../spec';
import { show } from './compare-values';
import type { Breaches } from './rule';
import type { Trial } from './trial';

/** Yields a line for each contact whose attribute, by qualified name, is not what its interface's own method gave. */
export async function* compareAttribute(trial: Trial, key: string, given: ReadonlyMap<number, unknown>): Breaches {
  const { probe } = trial;
  const connection = await trial.online();
  const [owner = '', name] = key.split('/');
  if (!(await probe.getAll(connection, Connection)).value.Interfaces?.includes(Contacts.name)) return;
  const { ContactAttributeInterfaces = [] } = (await probe.getAll(connection, Contacts)).value;
  if (!ContactAttributeInterfaces.includes(owner)) return;
  const attributes = await probe.call(connection, Contacts, 'GetContactAttributes', [
    [...given.keys()],
    [owner],
    false,
  ]);
  for (const [handle, value] of given) {
    const attribute = attributes.get(handle)?.[key];
    if (!attribute) yield `handle ${handle} has no ${name} attribute`;
    else if (show(attribute) !== show(value)) {
      yield `handle ${handle} has ${show(value)}, but its ${name} attribute is ${show(attribute)}`;
    }
  }
}
