import { ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { MAX_NAMES, MAX_NAMES_PER_CONTACT, NameBudget } from '../../../../examples/salut-like-cm/contacts/name-budget';
import { ScriptedDnsSd, serviceOf } from './scripted-dns-sd';

test('names that come and go are shown up to the limit, and after it only those seen before', () => {
  const stderr = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  const dns = new ScriptedDnsSd();
  const contacts = new ContactManager(dns, new AbortController().signal);
  const appeared: string[] = [];
  contacts.watch({ appeared: ({ name }) => appeared.push(name) });
  contacts.start('me');

  const visit = (name: string) => dns.announce(serviceOf(name)).withdraw();
  for (let count = 0; count < MAX_NAMES - 1; count++) contacts['names'].admit(`user${count}`);
  for (const name of ['last', 'one too many', 'another', 'user0', 'last']) visit(name);
  expect(appeared).toEqual(['last', 'user0', 'last']);
  expect(stderr.mock.calls).toEqual([[expect.stringContaining('reconnect to see new ones')]]);
  stderr.mockRestore();
});

test('one contact cannot use up the names of the others', () => {
  const budget = new NameBudget('of rooms');
  const admitted = Array.from({ length: 2 * MAX_NAMES_PER_CONTACT }, (_, index) =>
    budget.admit(`room ${index}`, 'eve'),
  );
  expect(admitted.filter(Boolean)).toHaveLength(MAX_NAMES_PER_CONTACT);
  expect([budget.admit('room 0', 'eve'), budget.admit('another', 'ada')]).toEqual([true, true]);
});
