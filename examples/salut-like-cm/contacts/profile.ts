import type { Txt } from '../dns-sd/dns-sd';

export const PRESENCE_SERVICE = '_presence._tcp';

const STATUSES = ['avail', 'away', 'dnd'] as const;

export type Status = (typeof STATUSES)[number];

/** What a user publishes about themselves (XEP-0174 section 3.1). An absent value and an empty one are both ''. */
export interface Profile {
  readonly status: Status;
  readonly statusMessage: string;
  readonly firstName: string;
  readonly lastName: string;
  readonly nickname: string;
  readonly email: string;
  readonly jid: string;
  /** The SHA-1 of the avatar, in hexadecimal. */
  readonly avatarHash: string;
  /** The three parts of XEP-0115. Without `capsHash`, `capsVersion` is only a version number. */
  readonly capsNode: string;
  readonly capsHash: string;
  readonly capsVersion: string;
}

export type ProfileField = keyof Profile;

/** The TXT key of each field. Reading, writing and comparing all go by this table. */
const TXT_KEYS: Readonly<Record<ProfileField, string>> = {
  status: 'status',
  statusMessage: 'msg',
  firstName: '1st',
  lastName: 'last',
  nickname: 'nick',
  email: 'email',
  jid: 'jid',
  avatarHash: 'phsh',
  capsNode: 'node',
  capsHash: 'hash',
  capsVersion: 'ver',
};

const FIELDS = Object.keys(TXT_KEYS) as readonly ProfileField[];

/** Other clients publish these even when empty, so their readers may count on them. */
const ALWAYS_PUBLISHED: readonly ProfileField[] = ['firstName', 'lastName'];

/** @param lastStatus - What to keep if the record has a status that we do not know. */
export function profileFromTxt(txt: Txt, lastStatus: Status = 'avail'): Profile {
  // NUL is valid UTF-8, but no D-Bus string can hold it.
  const read = (field: ProfileField): string => txt.get(TXT_KEYS[field])?.replaceAll('\0', '\uFFFD') ?? '';
  const values = Object.fromEntries(FIELDS.map((field) => [field, read(field)])) as Record<ProfileField, string>;
  const status = values.status || 'avail';
  return { ...values, status: STATUSES.find((known) => known === status) ?? lastStatus };
}

/** Our own TXT record. */
export function txtFromProfile(profile: Partial<Profile> & Pick<Profile, 'status'>, port: number): Txt {
  // RFC 6763 section 6.7: the version comes first.
  const txt = new Map([
    ['txtvers', '1'],
    ['port.p2pj', String(port)],
  ]);
  for (const field of FIELDS) {
    const value = profile[field] ?? '';
    if (value || ALWAYS_PUBLISHED.includes(field)) txt.set(TXT_KEYS[field], value);
  }
  return txt;
}

export function changedFields(before: Profile, after: Profile): ProfileField[] {
  return FIELDS.filter((field) => before[field] !== after[field]);
}

/** What to call a user: their nickname, else their real name, else the name of their service. */
export function aliasOf(name: string, { nickname, firstName, lastName }: Partial<Profile>): string {
  return nickname || [firstName, lastName].filter(Boolean).join(' ') || name;
}
