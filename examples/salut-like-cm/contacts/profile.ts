import type { Txt } from '../dns-sd/dns-sd';
import { bytesOf, textOf } from '../dns-sd/txt-codec';
import type { ByteString } from '../dns-sd/wire/records';

export const PRESENCE_SERVICE = '_presence._tcp';

/** Sugar's own keys have about 600 bytes. */
export const MAX_KEY_BYTES = 2000;
/** A key is too long for one TXT string, so it is published in parts. */
const KEY_PART_BYTES = 200;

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
  /** Of the key that their streams prove. */
  readonly fingerprint: string;
  /** The rest is Sugar's: the two colours of the user's icon, their public key, and the activity on their screen. */
  readonly color: string;
  readonly key: ByteString;
  readonly activityId: string;
  readonly activityRoom: string;
}

export type ProfileField = keyof Profile;

type TextField = Exclude<ProfileField, 'key'>;

/** The TXT key of each field that is text. Reading, writing and comparing all go by this table. */
const TXT_KEYS: Readonly<Record<TextField, string>> = {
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
  fingerprint: 'tls-key',
  color: 'olpc-color',
  activityId: 'olpc-current-activity',
  activityRoom: 'olpc-current-activity-room',
};

const TEXT_FIELDS = Object.keys(TXT_KEYS) as readonly TextField[];
const FIELDS: readonly ProfileField[] = [...TEXT_FIELDS, 'key'];

/** Other clients publish these even when empty, so their readers may count on them. */
const ALWAYS_PUBLISHED: readonly ProfileField[] = ['firstName', 'lastName'];

/** @param lastStatus - What to keep if the record has a status that we do not know. */
export function profileFromTxt(txt: Txt, lastStatus: Status = 'avail'): Profile {
  const pairs = TEXT_FIELDS.map((field) => [field, textOf(txt, TXT_KEYS[field])]);
  const values = Object.fromEntries(pairs) as Record<TextField, string>;
  const status = values.status || 'avail';
  return { ...values, status: STATUSES.find((known) => known === status) ?? lastStatus, key: keyFromTxt(txt) };
}

/** A key that is too long is no key: a part of one would be someone else's. */
function keyFromTxt(txt: Txt): ByteString {
  let key = '';
  for (let index = 0; key.length <= MAX_KEY_BYTES; index++) {
    const part = bytesOf(txt, `olpc-key-part${index}`);
    if (!part) return key;
    key += part.toString('latin1');
  }
  return '';
}

/** Our own TXT record. */
export function txtFromProfile(profile: Partial<Profile> & Pick<Profile, 'status'>, port: number): Txt {
  // RFC 6763 section 6.7: the version comes first.
  const txt = new Map<string, string | Buffer>([
    ['txtvers', '1'],
    ['port.p2pj', String(port)],
  ]);
  for (const field of TEXT_FIELDS) {
    const value = profile[field] ?? '';
    if (value || ALWAYS_PUBLISHED.includes(field)) txt.set(TXT_KEYS[field], value);
  }
  const key = Buffer.from(profile.key ?? '', 'latin1');
  for (let start = 0; start < key.length; start += KEY_PART_BYTES) {
    txt.set(`olpc-key-part${start / KEY_PART_BYTES}`, key.subarray(start, start + KEY_PART_BYTES));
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
