import { TelepathyError } from 'telepathy-ts';
import type { VariantMap } from 'telepathy-ts/spec';

/** @throws InvalidArgument for a property that `signatures` lacks, or gives another type. */
export function checkProperties(properties: VariantMap, signatures: Readonly<Record<string, string>>): void {
  for (const [name, { signature }] of Object.entries(properties)) {
    const expected = Object.hasOwn(signatures, name) ? signatures[name] : undefined;
    if (!expected) throw new TelepathyError('InvalidArgument', `there is no property ${name}`);
    if (signature !== expected) throw new TelepathyError('InvalidArgument', `${name} must have the type ${expected}`);
  }
}
