import { detailsOf, vcardOf } from '../../../../../examples/salut-like-cm/telepathy/roster/vcard';

const ADA = { firstName: 'Ada', lastName: 'King Lovelace', nickname: 'ada', email: 'a@b', jid: 'c@d' };
const n = (...values: string[]) => ({ name: 'n', values });
const fn = (name: string) => ({ name: 'fn', values: [name] });

test('a vCard sent back as it came changes nothing, and an empty one clears everything', () => {
  expect(detailsOf(vcardOf(ADA), ADA)).toEqual(ADA);
  expect(vcardOf(detailsOf([], ADA))).toEqual([]);
});

test.each([
  [[n('Byron', 'Augusta', 'Ada', 'Hon.', 'I'), fn('Ada King Lovelace')], 'Hon. Augusta Ada', 'Byron I'],
  [[n('King Lovelace', 'Ada'), fn('Augusta Ada Byron')], 'Augusta Ada', 'Byron'],
  [[fn('Ada')], 'Ada', ''],
])('of n and fn, the one that was edited counts: %j', (fields, firstName, lastName) => {
  expect(detailsOf(fields, ADA)).toMatchObject({ firstName, lastName });
});
