const MARKUP = /<(\/?[a-z][a-z\d]{0,15}|[!?])[^<>]*>|&(#x[\da-f]{1,6}|#\d{1,7}|[a-z]{2,4});/gi;
const BLOCK = /^\/?(p|div|li|tr|h[1-6]|blockquote|pre)$/;
const ALT = /\salt=(?:"([^"]*)"|'([^']*)')/i;
const ENTITIES = new Map(Object.entries({ lt: '<', gt: '>', amp: '&', quot: '"', apos: "'", nbsp: '\u00a0' }));

/**
 * The plain alternative that the spec demands beside HTML. It takes malformed HTML too, which an XML parser would not,
 * and knows XML's entities and `&nbsp;`. It is no filter: the result is text, and may contain `<`.
 */
export function htmlToText(html: string): string {
  let text = '';
  let position = 0;
  let blockEnded = false;
  const append = (more: string): void => {
    if (blockEnded && !more.trim()) return;
    text += blockEnded ? `\n${more}` : more;
    blockEnded = false;
  };
  for (const match of html.matchAll(MARKUP)) {
    const [markup, tag, entity] = match;
    append(html.slice(position, match.index));
    position = match.index + markup.length;
    const name = tag?.toLowerCase() ?? '';
    if (entity) append(decode(entity) ?? markup);
    else if (name === 'br') text += '\n';
    else if (name === 'img') append(htmlToText(ALT.exec(markup)?.slice(1).join('') ?? ''));
    else if (BLOCK.test(name)) blockEnded = text !== '';
  }
  append(html.slice(position));
  return text;
}

function decode(entity: string): string | undefined {
  if (!entity.startsWith('#')) return ENTITIES.get(entity);
  const code = Number(`0${entity.slice(1)}`);
  return code <= 0x10ffff ? String.fromCodePoint(code) : undefined;
}
