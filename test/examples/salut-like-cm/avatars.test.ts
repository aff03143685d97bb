import { avatarTokenOf, mimeTypeOf } from '../../../examples/salut-like-cm/avatars';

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
