import type { Element } from './element';
import { NS } from './namespaces';

const BLOCK = /^(p|div|li|tr|h[1-6]|blockquote|pre)$/;
const UNSEEN = /^(head|script|style)$/;

/** The words of a message's XHTML body (XEP-0071), which libpurple puts in XHTML's own namespace. */
export function xhtmlTextOf(stanza: Element): string | undefined {
  const html = stanza.child('html', NS.xhtmlIm) ?? stanza.child('html', NS.xhtml);
  const body = html?.elements.find(({ name }) => name === 'body');
  if (!body) return undefined;

  const pieces: string[] = [];
  const endLine = (): void => {
    if (!pieces.at(-1)?.endsWith('\n')) pieces.push('\n');
  };
  const visit = (node: Element | string): void => {
    if (typeof node === 'string') pieces.push(node);
    else if (node.name === 'br') pieces.push('\n');
    else if (node.name === 'img') pieces.push(node.attributes.alt ?? '');
    else if (!UNSEEN.test(node.name)) {
      if (BLOCK.test(node.name)) endLine();
      node.children.forEach(visit);
      if (BLOCK.test(node.name)) endLine();
    }
  };
  visit(body);
  return pieces.join('').trim();
}
