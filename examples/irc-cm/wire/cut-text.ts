import type { Charset } from './charset';

/** Made when first needed: it loads tables that most sessions never use. */
let graphemes: Intl.Segmenter | undefined;

/**
 * Cuts one line of text into pieces of at most `maxBytes` in the charset, which together are the text. It cuts after a
 * space, or else between graphemes, or else between code points. A piece has at least one of those, however little fits.
 */
export function cutText(text: string, maxBytes: number, charset: Charset): string[] {
  const fits = (piece: string): boolean => charset.byteLength(piece) <= maxBytes;
  const pieces: string[] = [];
  let rest = text;
  while (rest !== '') {
    // A code point takes at least a byte and at most two code units, so nothing beyond this can fit.
    const head = rest.slice(0, 2 * Math.max(maxBytes, 1) + 2);
    const end = head === rest && fits(rest) ? rest.length : bestCut(head, longestFit(head, fits));
    pieces.push(rest.slice(0, end));
    rest = rest.slice(end);
  }
  return pieces;
}

/** By bisection: in a charset with escape sequences, the size of a text is not the sum of its characters' sizes. */
function longestFit(text: string, fits: (piece: string) => boolean): number {
  const points = Array.from(text);
  const start = (count: number): string => points.slice(0, count).join('');
  let [low, high] = [1, points.length];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(start(middle))) low = middle;
    else high = middle - 1;
  }
  return start(low).length;
}

function bestCut(text: string, limit: number): number {
  const space = text.lastIndexOf(' ', limit - 1);
  // Servers drop a message that is only spaces.
  const wanted = space > 0 && text.slice(0, space).trim() !== '' ? space + 1 : limit;
  graphemes ??= new Intl.Segmenter();
  const boundary = graphemes.segment(text).containing(wanted)?.index ?? wanted;
  return boundary > 0 ? boundary : limit;
}
