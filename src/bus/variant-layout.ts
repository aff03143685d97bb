import type { VariantMap } from '../spec/variant';
import { checkArrayLength, compileContent, Prepared, type Write } from './marshal';
import { WireWriter } from './wire-writer';

interface Entry {
  /** The key and the variant's signature, as they stand on the wire. */
  readonly prefix: Uint8Array;
  readonly write: Write;
}

/**
 * An `a{sv}` whose keys and types are known in advance, for those that are sent by the thousand. Its keys are encoded
 * once, and no Variant is made. Values are still checked, and an undefined one is left out.
 *
 * What its methods return is for sending only: nothing can be read from it.
 */
export class VariantLayout<Key extends string> {
  private readonly keys: readonly Key[];
  private readonly entries: readonly Entry[];

  constructor(signatures: Readonly<Record<Key, string>>) {
    this.keys = Object.keys(signatures) as Key[];
    const writer = new WireWriter();
    this.entries = this.keys.map((key) => {
      const { write } = compileContent(signatures[key]);
      const start = writer.claim(8, 0);
      writer.string(key);
      writer.signature(signatures[key]);
      return { prefix: writer.copyFrom(start), write };
    });
  }

  record(values: Readonly<Partial<Record<Key, unknown>>>): VariantMap {
    const row = this.keys.map((key) => values[key]);
    return new Prepared('a{sv}', (writer) => this.writeRow(writer, row, 0)) as unknown as VariantMap;
  }

  /**
   * An `a{ua{sv}}`.
   *
   * @param cells - The values of each row in turn, in the order of the layout's keys.
   */
  table(rowKeys: readonly number[], cells: readonly unknown[]): ReadonlyMap<number, VariantMap> {
    const write = (writer: WireWriter): void => {
      const lengthAt = writer.claim(4, 4);
      const start = writer.claim(8, 0);
      rowKeys.forEach((key, row) => {
        writer.setInt32(writer.claim(8, 4), key);
        this.writeRow(writer, cells, row * this.entries.length);
      });
      writer.setInt32(lengthAt, checkArrayLength(writer.position - start));
    };
    return new Prepared('a{ua{sv}}', write) as unknown as ReadonlyMap<number, VariantMap>;
  }

  private writeRow(writer: WireWriter, cells: readonly unknown[], first: number): void {
    const { entries } = this;
    const lengthAt = writer.claim(4, 4);
    const start = writer.claim(8, 0);
    for (let index = 0; index < entries.length; index++) {
      const value = cells[first + index];
      if (value === undefined) continue;
      const { prefix, write } = entries[index] as Entry;
      writer.bytes(prefix, 8);
      write(writer, value);
    }
    writer.setInt32(lengthAt, checkArrayLength(writer.position - start));
  }
}
