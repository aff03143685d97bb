import type { InfoField, SupportedInfoField } from 'telepathy-ts';
import type { Profile } from '../../contacts/profile';

type Details = Pick<Profile, 'firstName' | 'lastName' | 'nickname' | 'email' | 'jid'>;

/** What a TXT record has room for. */
export const SUPPORTED_FIELDS: readonly SupportedInfoField[] = [
  { name: 'n', exactParameters: true, max: 1 },
  { name: 'fn', exactParameters: true, max: 1 },
  { name: 'nickname', exactParameters: true, max: 1, followsAlias: true },
  { name: 'email', parameters: ['type=internet'], max: 1 },
  { name: 'x-jabber', exactParameters: true, max: 1 },
];

export function vcardOf({ firstName, lastName, nickname, email, jid }: Details): InfoField[] {
  const fields: InfoField[] = [
    { name: 'n', values: [lastName, firstName, '', '', ''] },
    { name: 'fn', values: [words(firstName, lastName)] },
    { name: 'nickname', values: [nickname] },
    { name: 'email', parameters: ['type=internet'], values: [email] },
    { name: 'x-jabber', values: [jid] },
  ];
  return fields.filter(({ values }) => values.some(Boolean));
}

/** What to publish for a vCard that replaces `current`. */
export function detailsOf(fields: readonly InfoField[], current: Details): Details {
  const valuesOf = (name: string): readonly string[] => fields.find((field) => field.name === name)?.values ?? [];
  const textOf = (name: string): string => words(...valuesOf(name));
  const [family, given, additional, prefix, suffix] = valuesOf('n');
  let [firstName, lastName] = [words(prefix, given, additional), words(family, suffix)];

  // There is one name on the wire and two in a vCard. Some clients edit only `fn`, and send `n` back as it was.
  const fullName = textOf('fn');
  const hasNewParts = textOf('n') !== '' && (firstName !== current.firstName || lastName !== current.lastName);
  if (fullName && !hasNewParts && fullName !== words(firstName, lastName)) {
    const space = fullName.lastIndexOf(' ');
    [firstName, lastName] = space < 0 ? [fullName, ''] : [fullName.slice(0, space), fullName.slice(space + 1)];
  }
  return { firstName, lastName, nickname: textOf('nickname'), email: textOf('email'), jid: textOf('x-jabber') };
}

function words(...parts: (string | undefined)[]): string {
  return parts.filter(Boolean).join(' ');
}
