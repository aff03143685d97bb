import { StringDecoder } from 'node:string_decoder';
import { SaxesParser, type SaxesTagPlain } from 'saxes';
import { Element } from './element';
import { StreamError } from './stream-error';
import { REPLACEMENT, replaceForbidden } from './xml-text';

/** Counted in bytes when we write and in UTF-16 units when we read, so whatever may be sent is accepted. */
export const MAX_STANZA_SIZE = 1024 * 1024;
export const MAX_STANZA_DEPTH = 64;
/** An element takes far more memory than the four characters of `<a/>`, so size alone is not bound enough. */
export const MAX_STANZA_ELEMENTS = 16_384;
const ELEMENT_BYTES = 256;

/** Of the names that XML allows, those whose local part is a name too (Namespaces in XML, section 4). */
const PREFIXED_NAME = /^[^:]+:[^\u0300-\u036f:\d.\u00b7\u203f\u2040-][^:]*$/;

export interface ParserListener {
  /** The root's start tag. The root never gets children. */
  opened(root: Element): void;
  /** A complete child of the root. */
  stanza(stanza: Element): void;
  /** The root's end tag. */
  closed(): void;
}

/** Parses an XML stream from bytes, split anywhere, into one tree per stanza. */
export class StreamParser {
  // Namespaces are resolved here: saxes would build several objects per attribute to do it.
  private readonly saxes = new SaxesParser({ xmlns: false, forceXMLVersion: true, defaultXMLVersion: '1.0' });
  private readonly decoder = new StringDecoder('utf8');
  /** The elements not yet closed, from the root down. */
  private readonly open: Element[] = [];
  private written = 0;
  private stanzaStart = 0;
  private stanzaElements = 0;

  /** @param stanzaLevel - How many elements enclose a stanza: the root, or none in a standalone document. */
  constructor(
    private readonly listener: ParserListener,
    private readonly stanzaLevel: 0 | 1 = 1,
  ) {
    this.saxes.on('opentag', (tag) => this.openElement(tag));
    this.saxes.on('closetag', () => this.closeElement());
    this.saxes.on('text', (text) => this.addText(text));
    this.saxes.on('cdata', (text) => this.addText(text));
    this.saxes.on('doctype', () => {
      throw new StreamError('restricted-xml', 'a DTD is not allowed');
    });
    this.saxes.on('error', ({ message }) => {
      throw new StreamError('not-well-formed', `malformed XML at ${message}`);
    });
    tolerateForbiddenReferences(this.saxes);
  }

  /** Roughly the bytes of memory that the stanza in progress takes. */
  get buffered(): number {
    return 2 * (this.written - this.stanzaStart) + ELEMENT_BYTES * this.stanzaElements;
  }

  /** @throws StreamError if the input is malformed or over a limit. The parser is then of no further use. */
  write(bytes: Buffer): void {
    const text = replaceForbidden(this.decoder.write(bytes));
    this.saxes.write(text);
    this.written += text.length;
    this.checkSize(this.written);
  }

  /** @throws StreamError if the input stopped short. */
  end(): void {
    this.saxes.write(this.decoder.end()).close();
  }

  private openElement({ name, attributes }: SaxesTagPlain): void {
    const depth = this.open.length - this.stanzaLevel + 1;
    if (depth > MAX_STANZA_DEPTH) throw overLimit(`${MAX_STANZA_DEPTH} levels`);
    if (++this.stanzaElements > MAX_STANZA_ELEMENTS) throw overLimit(`${MAX_STANZA_ELEMENTS} elements`);

    const colon = name.indexOf(':');
    if (colon >= 0 && !PREFIXED_NAME.test(name)) throw new StreamError('not-well-formed', 'a tag has a stray colon');
    const declaration = colon < 0 ? 'xmlns' : `xmlns:${name.slice(0, colon)}`;
    const element = new Element(name.slice(colon + 1), attributes[declaration] ?? this.lookUp(declaration), attributes);
    if (depth > 1) this.open.at(-1)?.children.push(element);
    this.open.push(element);
    if (depth === 0) {
      this.startStanza();
      this.listener.opened(element);
    }
  }

  private closeElement(): void {
    const element = this.open.pop();
    if (this.open.length < this.stanzaLevel) {
      this.listener.closed();
    } else if (element && this.open.length === this.stanzaLevel) {
      this.startStanza();
      this.listener.stanza(element);
    }
  }

  private addText(text: string): void {
    if (this.open.length > this.stanzaLevel) this.open.at(-1)?.children.push(text);
    // White space between stanzas is a keep-alive, and counts toward none. The next one's `<` has just been read.
    else this.stanzaStart = this.saxes.position - 1;
  }

  private lookUp(declaration: string): string {
    return this.open.findLast(({ attributes }) => declaration in attributes)?.attributes[declaration] ?? '';
  }

  private startStanza(): void {
    this.checkSize(this.saxes.position);
    this.stanzaStart = this.saxes.position;
    this.stanzaElements = 0;
  }

  private checkSize(position: number): void {
    if (position - this.stanzaStart > MAX_STANZA_SIZE) throw overLimit(`${MAX_STANZA_SIZE} bytes`);
  }
}

/**
 * Parses one whole document, within the limits of a stanza.
 * @throws StreamError if it is malformed or over a limit.
 */
export function parseDocument(document: Buffer | string): Element {
  const roots: Element[] = [];
  const ignore = (): void => undefined;
  const parser = new StreamParser({ opened: ignore, stanza: (root) => roots.push(root), closed: ignore }, 0);
  parser.write(typeof document === 'string' ? Buffer.from(document) : document);
  parser.end();
  return roots[0] as Element; // `end` has thrown unless there is exactly one.
}

function overLimit(limit: string): StreamError {
  return new StreamError('policy-violation', `a stanza has more than ${limit}`);
}

/**
 * GLib escapes a control character as `&#x1b;`, which XML forbids. One pasted into Pidgin should cost that character,
 * not the stream. saxes has no option for this, so its private method is wrapped.
 */
function tolerateForbiddenReferences(saxes: object): void {
  const parser = saxes as { parseEntity(name: string): string; isChar(code: number): boolean };
  const parseEntity = parser.parseEntity.bind(parser);
  parser.parseEntity = (name) => {
    const forbidden = /^#(\d+|x[\da-fA-F]+)$/.test(name) && !parser.isChar(Number(`0${name.slice(1)}`));
    return forbidden ? REPLACEMENT : parseEntity(name);
  };
}
