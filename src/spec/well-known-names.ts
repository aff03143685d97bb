const MANAGER_NAME = /^[A-Za-z]\w*$/;
const PROTOCOL_NAME = /^[A-Za-z][A-Za-z\d-]*$/;
/** Leaves room in a connection's 255-character bus name for the account. */
const MAX_LENGTH = 80;

export const MANAGER_PREFIX = 'org.freedesktop.Telepathy.ConnectionManager.';
export const CONNECTION_PREFIX = 'org.freedesktop.Telepathy.Connection.';

export const isManagerName = (name: string): boolean => MANAGER_NAME.test(name) && name.length <= MAX_LENGTH;
export const isProtocolName = (name: string): boolean => PROTOCOL_NAME.test(name) && name.length <= MAX_LENGTH;

export function checkManagerName(name: string): void {
  if (!isManagerName(name)) throw invalid(name, 'connection manager', 'underscores');
}

export function checkProtocolName(name: string): void {
  if (!isProtocolName(name)) throw invalid(name, 'protocol', 'hyphens');
}

/** A protocol's name as it stands in bus names and object paths. */
export function escapeProtocolName(name: string): string {
  return name.replaceAll('-', '_');
}

function invalid(name: string, what: string, separators: string): TypeError {
  const rule = `up to ${MAX_LENGTH} ASCII letters, digits and ${separators}, starting with a letter`;
  return new TypeError(`'${name}' is not a valid ${what} name: use ${rule}`);
}
