import { userInfo } from 'node:os';
import { nonEmpty, param, type ParameterValues } from 'telepathy-ts';
import { DISCOVERIES, type Discovery, type DnsSdOptions } from './dns-sd/open-dns-sd';

/** Salut's, so that its accounts work unchanged, the spec's `require-encryption`, and two of our own. */
export const parameters = {
  'first-name': param.string({ required: true }),
  'last-name': param.string({ required: true }),
  nickname: param.string({ filter: nonEmpty }),
  // Its default is the login name, which a `.manager` file shared by all users could not state.
  'published-name': param.string({ filter: nonEmpty }),
  email: param.string(),
  jid: param.string(),
  'require-encryption': param.boolean({ default: false }),
  discovery: param.string({ default: 'auto', filter: discoveryNamed }),
  interfaces: param.strings({ filter: interfaceNames }),
};

export function dnsSdOptions({ discovery, interfaces }: ParameterValues<typeof parameters>): DnsSdOptions {
  return { discovery: discoveryNamed(discovery), interfaces };
}

/** The part of our identifier before the `@`. */
export function publishedName(values: ParameterValues<typeof parameters>): string {
  return values['published-name'] ?? loginName();
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // Containers often run as a user that has no entry in the password file.
    return process.env.USER || 'user';
  }
}

function discoveryNamed(name: string): Discovery {
  const discovery = DISCOVERIES.find((known) => known === name);
  if (!discovery) throw new Error(`it must be one of ${DISCOVERIES.join(', ')}`);
  return discovery;
}

/** Linux's rule. An interface need not exist, since it may be plugged in later. */
function interfaceNames(names: readonly string[]): readonly string[] {
  const invalid = names.find((name) => !/^[^\s/:]+$/.test(name) || Buffer.byteLength(name) > 15);
  if (invalid !== undefined) throw new Error(`${JSON.stringify(invalid)} cannot be the name of a network interface`);
  return names;
}
