// D-Bus specification, "Valid Names". The bus disconnects whoever sends a name that breaks these rules.

export const MAX_NAME_LENGTH = 255;

const OBJECT_PATH = /^\/$|^(?:\/\w+)+$/;
const INTERFACE_NAME = /^[A-Za-z_]\w*(?:\.[A-Za-z_]\w*)+$/;
const MEMBER_NAME = /^[A-Za-z_]\w*$/;
const BUS_NAME = /^:[\w-]+(?:\.[\w-]+)+$|^[A-Za-z_-][\w-]*(?:\.[A-Za-z_-][\w-]*)+$/;

export const isObjectPath = (path: string): boolean => OBJECT_PATH.test(path);
/** Error names follow the same rules. */
export const isInterfaceName = (name: string): boolean => name.length <= MAX_NAME_LENGTH && INTERFACE_NAME.test(name);
export const isMemberName = (name: string): boolean => name.length <= MAX_NAME_LENGTH && MEMBER_NAME.test(name);
/** Whether it is a valid bus name, unique or well-known. */
export const isBusName = (name: string): boolean => name.length <= MAX_NAME_LENGTH && BUS_NAME.test(name);

// These two are reserved for messages that never leave a process.
export const isSendablePath = (path: string): boolean =>
  isObjectPath(path) && !path.startsWith('/org/freedesktop/DBus/Local');
export const isSendableInterface = (name: string): boolean =>
  isInterfaceName(name) && !name.startsWith('org.freedesktop.DBus.Local');

/** The object path that mirrors a well-known name, as Telepathy's services have one. */
export function pathOfName(name: string): string {
  return `/${name.replaceAll('.', '/')}`;
}

/**
 * Turns any text into one element of a name or path, and different texts into different elements.
 * The result is the same as telepathy-glib's, so that names look as clients' users know them.
 */
export function escapeAsIdentifier(text: string): string {
  if (text === '') return '_';
  return text.replace(/^\d|[^A-Za-z\d]/gu, (unsafe) => Buffer.from(unsafe).toString('hex').replace(/../g, '_$&'));
}
