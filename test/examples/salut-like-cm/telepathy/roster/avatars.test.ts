import { setImmediate as turn } from 'node:timers/promises';
import { ContactManager } from '../../../../../examples/salut-like-cm/contacts/contact-manager';
import type { Network } from '../../../../../examples/salut-like-cm/network/network';
import {
  Avatars,
  avatarTokenOf,
  MAX_FETCHES,
  mimeTypeOf,
} from '../../../../../examples/salut-like-cm/telepathy/roster/avatars';
import { Lifetime } from '../../../../../src';
import { ScriptedDnsSd, serviceOf } from '../../contacts/scripted-dns-sd';

test('fetches past the limit wait for one to end, even in failure', async () => {
  const [dns, { signal }] = [new ScriptedDnsSd(), new Lifetime()];
  const contacts = new ContactManager(dns, signal);
  contacts.start('me');
  const started: ((error: Error) => void)[] = [];
  const dnsSd = { fetchAttachment: () => new Promise((_, fail) => started.push(fail)) };
  const avatars = new Avatars({ contacts, dnsSd } as unknown as Network);
  const fetches = Array.from({ length: MAX_FETCHES.perHost + 2 }, (_, index) => {
    dns.announce(serviceOf(`user${index}`), { txt: { phsh: 'a'.repeat(40) } });
    return avatars.fetch(`user${index}`, signal);
  });
  await turn();
  expect(started).toHaveLength(MAX_FETCHES.perHost);
  started[0]!(new Error('no answer'));
  await expect(fetches[0]).rejects.toThrow('no answer');
  await turn();
  expect(started).toHaveLength(MAX_FETCHES.perHost + 1);
});

test('only a SHA-1 is a token', () => {
  const tokens = ['A'.repeat(40), 'a'.repeat(41), '../../.profile'].map((avatarHash) => avatarTokenOf({ avatarHash }));
  expect(tokens).toEqual(['a'.repeat(40), '', '']);
});

test.each([
  ['\x89PNG\r\n\x1a\n', 'image/png'],
  ['\xff\xd8\xff\xe0', 'image/jpeg'],
  ['GIF89a', 'image/gif'],
  ['RIFF1234WEBP', 'image/webp'],
  ['<svg>', ''],
  ['', ''],
])('the type of %j is %j', (start, mimeType) => expect(mimeTypeOf(Buffer.from(start, 'latin1'))).toBe(mimeType));
