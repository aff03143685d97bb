import { userInfo } from 'node:os';
import { nonEmpty, param, type ParameterValues } from 'telepathy-ts';

/** The same as Salut's, so that its accounts work unchanged. */
export const parameters = {
  'first-name': param.string({ required: true }),
  'last-name': param.string({ required: true }),
  nickname: param.string({ filter: nonEmpty }),
  // Its default is the login name, which a `.manager` file shared by all users could not state.
  'published-name': param.string({ filter: nonEmpty }),
  email: param.string(),
  jid: param.string(),
};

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
