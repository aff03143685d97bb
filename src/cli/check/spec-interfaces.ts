import * as spec from '../../spec';
import type { Descriptor } from '../../spec';

const isDescriptor = (value: unknown): value is Descriptor =>
  typeof value === 'object' && value !== null && 'contactAttributes' in value;

/** Every interface of the spec, by its D-Bus name. */
export const SPEC_INTERFACES: ReadonlyMap<string, Descriptor> = new Map(
  Object.values<unknown>(spec)
    .filter(isDescriptor)
    .map((each) => [each.name, each]),
);

/** `Channel.Type.Text` for `org.freedesktop.Telepathy.Channel.Type.Text`. */
export function shortName(name: string): string {
  return name.replaceAll('org.freedesktop.Telepathy.', '');
}
