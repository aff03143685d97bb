import { foldCase } from '../names';

/** One byte per character. Unlike a slice of a `Buffer`, it does not keep its whole packet in memory. */
export type ByteString = string;

interface DataByType {
  A: string;
  AAAA: string;
  NULL: ByteString;
  PTR: string;
  SRV: { readonly priority: number; readonly weight: number; readonly port: number; readonly target: string };
  TXT: readonly ByteString[];
}

export type RecordType = keyof DataByType;

/** A resource record of class IN. */
export type DnsRecord<Type extends RecordType = RecordType> = {
  [T in Type]: {
    readonly name: string;
    readonly type: T;
    /** In seconds. Zero says goodbye. */
    readonly ttl: number;
    /** The cache-flush bit: the sender alone owns the records of this name and type (RFC 6762 section 10.2). */
    readonly flush: boolean;
    readonly data: DataByType[T];
  };
}[Type];

export interface Question<Type extends string = RecordType | 'ANY'> {
  readonly name: string;
  readonly type: Type;
}

export function isAddress({ type }: Question): boolean {
  return type === 'A' || type === 'AAAA';
}

/** Equal for a question and the records that answer it. */
export function questionKey({ name, type }: Question): string {
  return `${type} ${foldCase(name)}`;
}

/** Equal for records of one type that say the same. */
export function dataKey({ type, data }: DnsRecord): string {
  switch (type) {
    case 'SRV':
      return `${data.priority} ${data.weight} ${data.port} ${foldCase(data.target)}`;
    case 'TXT':
      return data.map((string) => String.fromCharCode(string.length) + string).join('');
    case 'NULL':
      return data;
    default:
      return foldCase(data);
  }
}

/** Equal for records that differ at most in TTL and cache-flush bit. */
export function recordKey(record: DnsRecord): string {
  return `${record.name.length} ${questionKey(record)} ${dataKey(record)}`;
}
