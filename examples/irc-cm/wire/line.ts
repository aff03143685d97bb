/** One line from a server (RFC 2812 section 2.3.1, with IRCv3's tags). */
export interface Line {
  /** Their values are as sent: none that we read has anything to unescape. */
  readonly tags: ReadonlyMap<string, string>;
  /** The nick or the server that it comes from, which may be empty. */
  readonly source: string;
  /** As `source`, but empty when a server speaks. */
  readonly nick: string;
  /** In capitals, or three digits. */
  readonly command: string;
  readonly params: readonly string[];
}

const NO_TAGS: Line['tags'] = new Map();
const PARTS = /^(?:@(\S*) +)?(?::([^ !@]*)([^ ]*) +)?([A-Za-z]+|\d{3})(?= |$)/;

/** Undefined if there is no command in it. */
export function parseLine(text: string): Line | undefined {
  const parts = PARTS.exec(text);
  if (!parts) return undefined;
  const source = parts[2] ?? '';
  return {
    tags: parts[1] ? pairsIn(parts[1].split(';')) : NO_TAGS,
    source,
    nick: !parts[3] && source.includes('.') ? '' : source,
    command: (parts[4] as string).toUpperCase(),
    params: paramsIn(text.slice(parts[0].length)),
  };
}

export function wordsIn(text = ''): string[] {
  return text.match(/[^ ]+/g) ?? [];
}

/** Reads `name=value` and `name`, the form of tags, capabilities and features. */
export function pairsIn(entries: readonly string[]): Map<string, string> {
  const pairs = new Map<string, string>();
  for (const entry of entries) {
    const equals = entry.indexOf('=');
    if (equals < 0) pairs.set(entry, '');
    else pairs.set(entry.slice(0, equals), entry.slice(equals + 1));
  }
  return pairs;
}

/** When it happened, on a server with the server-time capability. */
export function timeOf({ tags }: Line): Date | undefined {
  const time = Date.parse(tags.get('time') ?? '');
  return time > 0 ? new Date(time) : undefined;
}

function paramsIn(text: string): string[] {
  const last = text.indexOf(' :');
  if (last < 0) return wordsIn(text);
  const params = wordsIn(text.slice(0, last));
  params.push(text.slice(last + 2));
  return params;
}
