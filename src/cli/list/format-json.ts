import type { ManagerListing } from '../../client';
import { printable } from '../../log/printable';

export function formatJson(managers: readonly ManagerListing[]): string {
  const plain = managers.map((manager) => ({
    ...manager,
    protocols: manager.protocols.map((protocol) => ({ ...protocol, parameters: [...protocol.parameters.values()] })),
  }));
  return toJson(plain, 2);
}

/** Any D-Bus value. JSON allows C1 controls and bidirectional overrides in strings, but a terminal obeys them. */
export function toJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, replace, indent).replace(/[^\n -~]/gu, (character) =>
    printable(character) === character ? character : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

function replace(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // A Buffer has been through its own toJSON by now.
  const original = this[key];
  if (original instanceof Uint8Array) return [...original];
  if (value instanceof Map) return Object.fromEntries(value);
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isFinite(value)) ? String(value) : value;
}
