import { SaxesParser } from 'saxes';

export const TP_NAMESPACE = 'http://telepathy.freedesktop.org/wiki/DbusSpec#extensions-v0';

/** An element of an interface description. Names in Telepathy's namespace start with `tp:`, whatever the file uses. */
export class XmlNode {
  readonly children: XmlNode[] = [];

  constructor(
    readonly tag: string,
    readonly attributes: Readonly<Record<string, string | undefined>>,
    /** `file:line`, for error messages. */
    private readonly place: string,
  ) {}

  all(tag: string): XmlNode[] {
    return this.children.filter((child) => child.tag === tag);
  }

  /** This element and everything below it. */
  walk(): XmlNode[] {
    return [this, ...this.children.flatMap((child) => child.walk())];
  }

  /** An attribute that must be there and match `pattern`, since it ends up in source code. */
  need(attribute: string, pattern: RegExp | ((value: string) => boolean) = /^[A-Za-z_]\w*$/): string {
    const value = this.attributes[attribute] ?? this.fail(`<${this.tag}> needs a ${attribute}`);
    const valid = pattern instanceof RegExp ? pattern.test(value) : pattern(value);
    return valid ? value : this.fail(`'${value}' is not a valid ${attribute} for <${this.tag}>`);
  }

  fail(reason: string): never {
    throw new Error(`${this.place}: ${reason}`);
  }
}

export function parseXml(xml: string, fileName: string): XmlNode {
  const document = new XmlNode('', {}, fileName);
  const open = [document];
  const parser = new SaxesParser({ xmlns: true, fileName });
  const nameOf = ({ uri, local }: { uri: string; local: string }): string =>
    uri === TP_NAMESPACE ? `tp:${local}` : uri === '' ? local : `{${uri}}${local}`;

  parser.on('opentag', (tag) => {
    const attributes = Object.fromEntries(Object.values(tag.attributes).map((each) => [nameOf(each), each.value]));
    const node = new XmlNode(nameOf(tag), attributes, `${fileName}:${parser.line}`);
    open.at(-1)?.children.push(node);
    open.push(node);
  });
  parser.on('closetag', () => open.pop());
  parser.write(xml).close();
  return document;
}
