import { Variant } from '../../spec';
import { RecentMap } from './recent-map';

const MASK = '<hidden>';
const MAX_SECRETS = 1000;
/** A longer secret is known by its start, and takes the rest of the text with it. */
const MAX_LENGTH = 256;
/** A shorter secret is hidden only as a whole word, as it would be found all over. */
const SHORT = 4;

const SECRET_NAME =
  /(?:pass(?:word|wd|phrase)|secret|(?:access|auth|refresh)[-_]?token|private[-_]?key|^(?:Initial|Response|Challenge)_Data)$/i;

/** What precedes a secret in logs, for those that never crossed the bus while we watched. */
const INTRODUCTIONS = [
  /\b(?:PASS|OPER|AUTHENTICATE|IDENTIFY) /,
  /(?:^|:|\b[Nn]ick[Ss]erv )identify /,
  /\bJOIN [#&+!]\S{0,510} /,
  /\b(?:MODE|324 \S{1,64}) [#&+!]\S{0,200} :?[-+A-Za-z]{0,64}k[-+A-Za-z]{0,64} /,
  /(?:[Pp]ass(?:word|wd|phrase)|[Ss]ecret)["']? ?[=:] ?/,
  /<(?:auth|response|password)(?: [^>]{0,510})?>/,
];
const INTRODUCED = new RegExp(`(${INTRODUCTIONS.map(({ source }) => source).join('|')})[^\\r\\n]+`, 'gm');

/** Whether an argument, property or key holds a secret, to judge by its name. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

/** The secrets that have been seen, so that they are hidden wherever they turn up again. */
export class Secrets {
  /** Each secret, and a pattern that finds it. */
  private readonly known = new RecentMap<string, string>(MAX_SECRETS);
  private pattern?: RegExp;

  /** Takes text, bytes, or a variant or list of those. */
  learn(value: unknown): void {
    if (value instanceof Variant) return this.learn(value.value);
    if (Array.isArray(value)) return value.forEach((each) => this.learn(each));
    if (typeof value !== 'string' && !(value instanceof Uint8Array)) return;
    const bytes = Buffer.from(value);
    // SASL PLAIN puts the password after the last NUL.
    const text = bytes.subarray(bytes.lastIndexOf(0) + 1).toString();
    for (const form of [text, JSON.stringify(text).slice(1, -1), bytes.toString('base64'), bytes.toString('hex')]) {
      if (form === '') continue;
      if (!this.known.has(form.slice(0, MAX_LENGTH))) this.pattern = undefined;
      this.known.set(form.slice(0, MAX_LENGTH), patternOf(form));
    }
  }

  scrub(text: string): string {
    // The longest first, as one secret may begin with another.
    this.pattern ??= new RegExp(
      [...this.known]
        .sort(([a], [b]) => b.length - a.length)
        .map(([, pattern]) => pattern)
        .join('|') || '(?!)',
      'g',
    );
    // Introductions go first, in case the password is `password`. NUL marks the places: no D-Bus string has one.
    return text.replace(INTRODUCED, '$1\0').replace(this.pattern, '\0').replaceAll('\0', MASK);
  }

  scrubBytes(bytes: Buffer): Buffer {
    const text = bytes.toString();
    const holdsSecret = [...this.known.keys()].some((secret) => secret.length >= SHORT && text.includes(secret));
    return holdsSecret ? Buffer.from(MASK) : bytes;
  }
}

function patternOf(secret: string): string {
  const literal = secret.slice(0, MAX_LENGTH).replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
  if (secret.length > MAX_LENGTH) return `${literal}[^]*`;
  return secret.length < SHORT ? `(?<!\\w)${literal}(?!\\w)` : literal;
}
