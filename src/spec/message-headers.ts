import { types } from 'node:util';
import type { HeaderType } from './message-content';

export const HEADER_SIGNATURES: Readonly<Record<HeaderType, string>> = {
  string: 's',
  boolean: 'b',
  number: 'u',
  bigint: 'x',
  bytes: 'ay',
  strings: 'as',
};

/** The keys that a client must leave to the connection manager. */
export const MANAGER_HEADERS = [
  'message-sender',
  'message-sender-id',
  'message-sent',
  'message-received',
  'pending-message-id',
];

/** The keys that the framework writes, or that would make a header look like a body part. */
const TAKEN = new Set([
  ...MANAGER_HEADERS,
  ...['message-type', 'message-token', 'sender-nickname', 'scrollback', 'silent', 'rescued'],
  ...['supersedes', 'original-message-sent', 'original-message-received'],
  ...['delivery-status', 'delivery-token', 'delivery-echo'],
  ...['delivery-error', 'delivery-dbus-error', 'delivery-error-message'],
  ...['content', 'content-type', '__proto__'],
]);

/** Whether a header is a protocol's or a program's own. */
export function isOwnHeader(name: string): boolean {
  // NUL cannot cross the bus, and two names could become one.
  return !TAKEN.has(name) && /^[!-~]+$/.test(name);
}

/** Undefined for a value that no header can have. */
export function signatureOfHeader(value: unknown): string | undefined {
  const type = types.isUint8Array(value) ? 'bytes' : Array.isArray(value) ? 'strings' : typeof value;
  return (HEADER_SIGNATURES as Partial<Record<string, string>>)[type];
}

/** The entries of an author's object that is keyed by header, without those left out. Throws for a name that is taken. */
export function headerEntries(field: string, headers: unknown): [name: string, value: unknown][] {
  if (typeof headers !== 'object' || headers === null || Symbol.iterator in headers) {
    throw new TypeError(`${field}: expected a plain object`);
  }
  const entries = Object.entries(headers).filter(([, value]) => value !== undefined && value !== null);
  for (const [name] of entries) {
    if (!isOwnHeader(name)) throw new TypeError(`${field}.${name}: this name cannot be used`);
  }
  return entries;
}
