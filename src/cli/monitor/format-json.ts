import type { Entry, Fields, Value } from './entry';
import { safeJson } from './safe-json';

/** An entry as one line of JSON, with nothing cut. */
export function formatJson(entry: Entry): string {
  return safeJson({ ...entry, time: new Date(entry.time), ...('args' in entry && { args: objectOf(entry.args) }) });
}

function objectOf(fields: Fields): unknown {
  return Object.fromEntries(fields.map(([name, value]) => [name, plain(value)]));
}

function plain(value: Value): unknown {
  if (typeof value === 'bigint') return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value !== 'object') return value;
  switch (value.kind) {
    case 'handle':
      return { handle: value.handle, id: value.id ?? null };
    case 'hidden':
      return '<hidden>';
    case 'path':
      return value.path;
    case 'bytes':
      return { base64: value.bytes.toString('base64') };
    case 'enum':
      return value.name;
    case 'flags':
      return value.names;
    case 'list':
      return value.items.map(plain);
    case 'struct':
    case 'record':
      return objectOf(value.fields);
    case 'map':
      return value.entries.map((pair) => pair.map(plain));
  }
}
