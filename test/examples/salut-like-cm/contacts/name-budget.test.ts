import { ContactManager } from '../../../../examples/salut-like-cm/contacts/contact-manager';
import { MAX_NAMES } from '../../../../examples/salut-like-cm/contacts/name-budget';
import { ScriptedDnsSd, serviceOf } from './scripted-dns-sd';

test('names that come and go are shown up to their host’s share, and after it only those seen before', () => {
  const stderr = jest.spyOn(process.stderr, 'write').mockReturnValue(true);
  const dns = new ScriptedDnsSd();
  const contacts = new ContactManager(dns, new AbortController().signal);
  const appeared: string[] = [];
  contacts.watch({ appeared: ({ name }) => appeared.push(name) });
  contacts.start('me');

  const visit = (name: string) => dns.announce(serviceOf(name, { source: '10.0.0.1' })).withdraw();
  for (let count = 0; count < MAX_NAMES.perHost - 1; count++) contacts['names'].admit(`user${count}`, '10.0.0.1');
  for (const name of ['last', 'one too many', 'another', 'user0', 'last']) visit(name);
  dns.announce(serviceOf('elsewhere', { source: '10.0.0.2' }));
  expect(appeared).toEqual(['last', 'user0', 'last', 'elsewhere']);
  expect(stderr.mock.calls).toEqual([[expect.stringContaining('reconnect to see new ones')]]);
  stderr.mockRestore();
});
