import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ContactListener, ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import {
  QUIET_ROOM_BYTES,
  UNREAD_BYTES,
  UnreadBudget,
} from '../../../../examples/salut-like-cm/delivery/unread-budget';
import type { Contact } from '../../../../examples/salut-like-cm/contacts/contact';

const { perHost } = UNREAD_BYTES;

/** A contact's host is the part of its name after the `@`. */
function scene(...names: string[]) {
  const hostOf = (name: string) => name.split('@')[1];
  const contactOf = (name: string) => ({ name, host: hostOf(name) }) as Contact;
  let listener: ContactListener;
  const contacts: Pick<ContactManager, 'hostOf' | 'online' | 'watch'> = {
    hostOf,
    online: () => names.map(contactOf),
    watch: (given) => (listener = given),
  };
  const paused = new Set<string>();
  const switchboard = { pause: (name: string) => paused.add(name), resume: (name: string) => paused.delete(name) };
  const budget = new UnreadBudget({ contacts, switchboard }, new AbortController().signal);
  return { budget, paused, appear: (name: string) => listener.appeared!(contactOf(name)) };
}

test('all the names of a host wait once it has used its share, new ones too, until some is read', async () => {
  const { budget, paused, appear } = scene('a@one', 'b@one', 'c@two');
  const [a, b] = [budget.forChat('a@one'), budget.forChat('b@one')];
  budget.setFull('a@one', true);
  a.update(perHost / 2);
  b.update(perHost / 2);
  appear('d@one');
  expect([...paused]).toEqual(['a@one', 'b@one', 'd@one']);
  b.update(0);
  await nextTurn();
  expect([...paused]).toEqual(['a@one']);
});

test('rooms count toward the total, and its last part is for hosts with nothing unread', () => {
  const { budget, paused } = scene('small@10.0.0.3', 'new@10.0.0.4');
  budget.forChat('small@10.0.0.3').update(1);
  budget.forChat('a@10.0.0.1').update(perHost);
  budget.forChat('b@10.0.0.2').update(perHost);
  expect(budget.isTooMuchForRoom(perHost)).toBe(false);
  budget.forRoom().update(perHost);
  expect([...paused]).toEqual(['a@10.0.0.1', 'b@10.0.0.2', 'small@10.0.0.3']);
  expect([budget.isTooMuchForRoom(QUIET_ROOM_BYTES), budget.isTooMuchForRoom(400)]).toEqual([true, false]);
});
