/* eslint-disable no-control-regex -- IRC's formatting codes are control characters. */
import { colourOf } from './colours';

export interface Formatted {
  readonly text: string;
  /** Only if some of the text is formatted. */
  readonly html?: string;
}

interface Style {
  readonly tags: Set<string>;
  reversed: boolean;
  foreground: string | undefined;
  background: string | undefined;
}

/** All but the tab. Those that are not formatting, such as the bell, would show as boxes too. */
const CONTROL = /[\0-\x08\n-\x1f\x7f]/;
/** A comma belongs to a colour code only if a colour stands on both sides of it. */
const CODE = new RegExp(
  String.raw`(\x03(?:\d\d?(?:,\d\d?)?)?|\x04(?:[\da-f]{6}(?:,[\da-f]{6})?)?|${CONTROL.source})`,
  'i',
);

const [COLOUR, HEX_COLOUR, RESET, REVERSE] = '\x03\x04\x0f\x16';
const TAGS: Readonly<Record<string, string>> = { '\x02': 'b', '\x1d': 'i', '\x1f': 'u', '\x1e': 's', '\x11': 'code' };

/** Separates what someone wrote from how they formatted it. Nothing of theirs reaches the HTML but as escaped text. */
export function readFormatting(raw: string): Formatted {
  if (!CONTROL.test(raw)) return { text: raw };
  const style: Style = { tags: new Set(), reversed: false, foreground: undefined, background: undefined };
  let text = '';
  let html = '';
  // Text and codes alternate.
  raw.split(CODE).forEach((part, index) => {
    if (index % 2 === 1) {
      apply(part, style);
    } else if (part !== '') {
      text += part;
      html += markUp(part, style);
    }
  });
  return html.includes('<') ? { text, html } : { text };
}

function apply(code: string, style: Style): void {
  const kind = code.charAt(0);
  const tag = TAGS[kind];
  if (tag) {
    if (!style.tags.delete(tag)) style.tags.add(tag);
  } else if (kind === REVERSE) {
    style.reversed = !style.reversed;
  } else if (kind === RESET) {
    style.tags.clear();
    style.reversed = false;
    style.foreground = style.background = undefined;
  } else if (kind === COLOUR || kind === HEX_COLOUR) {
    const colours = code.slice(1).match(/[^,]+/g) ?? [];
    const css = colours.map((colour) => (kind === COLOUR ? colourOf(Number(colour)) : `#${colour}`));
    style.foreground = css[0];
    if (css.length !== 1) style.background = css[1];
  }
}

function markUp(text: string, { tags, reversed, foreground, background }: Style): string {
  let html = text.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;').replaceAll('"', '&quot;');
  for (const tag of tags) html = `<${tag}>${html}</${tag}>`;
  // The reader's own colours are not known, so reversing takes them for black on white.
  const [ink, paper] = reversed ? [background ?? '#ffffff', foreground ?? '#000000'] : [foreground, background];
  const css = [ink && `color:${ink}`, paper && `background-color:${paper}`].filter(Boolean).join(';');
  return css ? `<span style="${css}">${html}</span>` : html;
}
