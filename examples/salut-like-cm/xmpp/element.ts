import { escapeText, formatAttributes } from './xml-text';

export type Attributes = Readonly<Record<string, string | undefined>>;

/** An XML element. Text and attribute values may hold anything: they are escaped on the way out. */
export class Element {
  /**
   * @param name - The local name. It and the attributes' names are written as they are.
   * @param namespace - Always known in a parsed element. Undefined in one that was built to inherit its parent's.
   */
  constructor(
    readonly name: string,
    readonly namespace: string | undefined,
    readonly attributes: Attributes,
    readonly children: (Element | string)[] = [],
  ) {}

  /** The text directly inside this element. */
  get text(): string {
    let text = '';
    for (const child of this.children) if (typeof child === 'string') text += child;
    return text;
  }

  get elements(): Element[] {
    return this.children.filter((child) => typeof child !== 'string');
  }

  /** The first child of that name, by default in this element's own namespace. */
  child(name: string, namespace = this.namespace): Element | undefined {
    for (const child of this.children) {
      if (typeof child !== 'string' && child.name === name && (child.namespace ?? this.namespace) === namespace) {
        return child;
      }
    }
    return undefined;
  }

  /** A copy with some attributes added or replaced. */
  with(attributes: Attributes): Element {
    return new Element(this.name, this.namespace, { ...this.attributes, ...attributes }, this.children);
  }

  /** @param inherited - The namespace in force where the text will stand. */
  toString(inherited = ''): string {
    const namespace = this.namespace ?? inherited;
    const xmlns = namespace === inherited ? undefined : namespace;
    const tag = this.name + formatAttributes({ ...this.attributes, xmlns });
    let content = '';
    for (const child of this.children) {
      content += typeof child === 'string' ? escapeText(child) : child.toString(namespace);
    }
    return content ? `<${tag}>${content}</${this.name}>` : `<${tag}/>`;
  }
}

/** Builds an element. An `xmlns` attribute sets its namespace; undefined attributes and children are left out. */
export function xml(
  name: string,
  { xmlns, ...attributes }: Attributes = {},
  ...children: (Element | string | undefined)[]
): Element {
  return new Element(
    name,
    xmlns,
    attributes,
    children.filter((child) => child !== undefined),
  );
}
