import { NS } from './namespaces';
import { formatAttributes } from './xml-text';

/** The text with which a stream begins. */
export function openingTag(from: string, to: string, session?: string): string {
  const attributes = formatAttributes({ xmlns: NS.client, 'xmlns:stream': NS.streams, from, to, version: '1.0' });
  const own = session ? formatAttributes({ 'xmlns:ts': NS.session, 'ts:session': session }) : '';
  return `<?xml version="1.0" encoding="UTF-8"?><stream:stream${attributes}${own}>`;
}
