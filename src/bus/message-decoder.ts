import {
  BODY_LENGTH_OFFSET,
  Field,
  FIELDS_LENGTH_OFFSET,
  FIXED_HEADER_BYTES,
  MessageType,
  REMEMBERED_HEADERS,
  SERIAL_OFFSET,
  type ReceivedMessage,
} from './message';
import { compileBody, unmarshalContent, type ReadBody } from './unmarshal';
import type { WireReader } from './wire-reader';

interface Header {
  /** By field code. */
  readonly fields: readonly unknown[];
  readonly readBody: ReadBody;
}

/** The size of the message that starts at `origin`, of which `FIXED_HEADER_BYTES` must be there. */
export function messageLength(reader: WireReader, origin: number): number {
  reader.begin(origin);
  const fields = reader.view.getUint32(origin + FIELDS_LENGTH_OFFSET, reader.littleEndian);
  const body = reader.view.getUint32(origin + BODY_LENGTH_OFFSET, reader.littleEndian);
  return FIXED_HEADER_BYTES + ((fields + 7) & ~7) + body;
}

/** Reads messages. The header of a call or signal that has come before is recognized by its bytes, not parsed again. */
export class MessageDecoder {
  private readonly headers = new Map<string, Header>();
  private last?: { readonly key: string; readonly header: Header };

  decode(reader: WireReader, origin: number): ReceivedMessage {
    reader.begin(origin);
    const { view, littleEndian } = reader;
    const type = view.getUint8(origin + 1);
    const start = origin + FIXED_HEADER_BYTES;
    const end = start + view.getUint32(origin + FIELDS_LENGTH_OFFSET, littleEndian);
    // No two replies have the same header.
    const repeats = littleEndian && (type === MessageType.Call || type === MessageType.Signal);
    const { fields, readBody } = repeats ? this.recall(reader, start, end) : readHeader(reader, start, end);
    reader.position = end;
    reader.take(8, 0);

    return {
      type,
      flags: view.getUint8(origin + 2),
      serial: view.getUint32(origin + SERIAL_OFFSET, littleEndian),
      path: fields[Field.Path] as string | undefined,
      interface: fields[Field.Interface] as string | undefined,
      member: fields[Field.Member] as string | undefined,
      errorName: fields[Field.ErrorName] as string | undefined,
      replySerial: fields[Field.ReplySerial] as number | undefined,
      destination: fields[Field.Destination] as string | undefined,
      sender: (fields[Field.Sender] ?? '') as string,
      signature: (fields[Field.Signature] ?? '') as string,
      body: readBody(reader),
    };
  }

  private recall(reader: WireReader, start: number, end: number): Header {
    const key = reader.buffer.toString('latin1', start, end);
    // Comparing is cheaper than hashing.
    if (key === this.last?.key) return this.last.header;
    let header = this.headers.get(key);
    if (!header) {
      if (this.headers.size === REMEMBERED_HEADERS) this.headers.clear();
      this.headers.set(key, (header = readHeader(reader, start, end)));
    }
    this.last = { key, header };
    return header;
  }
}

function readHeader(reader: WireReader, start: number, end: number): Header {
  const fields = new Array<unknown>(Field.Signature + 1);
  for (reader.position = start; reader.position < end;) {
    reader.take(8, 0);
    const code = reader.byte();
    fields[code] = unmarshalContent(reader, reader.signature());
  }
  return { fields, readBody: compileBody((fields[Field.Signature] ?? '') as string) };
}
