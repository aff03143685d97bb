import { printable } from '../../log/printable';
import type { Entry, Fields, Value } from './entry';
import { safeJson } from './safe-json';

/** How much is shown: characters of a string, items of a list or dictionary, bytes, and characters of a line. */
const LIMITS = { text: 200, items: 20, bytes: 16, line: 2000 };
const NO_LIMITS = { text: Infinity, items: Infinity, bytes: Infinity, line: Infinity };

const shortName = (name: string): string =>
  name.replace(
    /^org\.freedesktop\.(?:Telepathy\.(?:(?:Channel|Connection)\.(?:Interface|Type)\.|Error\.)?|DBus\.)/,
    '',
  );
const shortPath = (path: string): string =>
  path.replace(/^\/org\/freedesktop\/Telepathy\/(?:Connection(?:Manager)?\/)?/, '');

/** Writes entries as lines for people. */
export class TextFormat {
  private readonly limits: typeof LIMITS;

  constructor(full: boolean) {
    this.limits = full ? NO_LIMITS : LIMITS;
  }

  line(entry: Entry): string {
    const time = new Date(entry.time);
    const clock = `${time.toTimeString().slice(0, 8)}.${String(time.getMilliseconds()).padStart(3, '0')}`;
    return printable(`${clock} ${cut(this.describe(entry), this.limits.line)}`);
  }

  private describe(entry: Entry): string {
    const { manager = '' } = entry;
    switch (entry.type) {
      case 'running':
      case 'started':
      case 'exited':
        return `== ${manager} ${entry.type} (${entry.process})`;
      case 'dropped':
        return `== ${entry.count} messages dropped: they came faster than they could be shown`;
      case 'debug':
        return `   ${manager} ${entry.level.toLowerCase()} [${entry.domain}] ${entry.text.trimEnd().replace(/\r?\n/g, '\\n')}`;
      case 'signal':
        return ` * ${shortPath(entry.path)} ${shortName(entry.interface)}.${entry.member}(${this.fields(entry.args)})`;
      case 'call': {
        const member = `${shortName(entry.interface)}.${entry.member}`;
        return `-> #${entry.call} ${entry.sender} ${shortPath(entry.path)} ${member}(${this.fields(entry.args)})`;
      }
      case 'reply':
        return `<- #${entry.call} ${entry.member} ${entry.ms.toFixed(1)} ms (${this.fields(entry.args)})`;
      case 'error':
        return `<! #${entry.call} ${entry.member} ${entry.ms.toFixed(1)} ms ${shortName(entry.error)}: ${this.value(entry.text)}`;
    }
  }

  private fields(fields: Fields): string {
    return this.some(fields, ([name, value]) => {
      const key = /^[\w./-]+$/.test(name) ? cut(shortName(name), this.limits.text) : this.value(name);
      return `${key}: ${this.value(value)}`;
    });
  }

  private value(value: Value): string {
    if (typeof value === 'string') {
      const isInterface = /^org\.freedesktop\.Telepathy\.[\w.]{1,228}$/.test(value);
      return isInterface ? shortName(value) : cut(value, this.limits.text, safeJson);
    }
    if (typeof value !== 'object') return String(value);
    switch (value.kind) {
      case 'handle':
        return `${value.id === undefined ? '?' : cut(value.id, this.limits.text, bare)}<${value.handle}>`;
      case 'hidden':
        return '<hidden>';
      case 'path':
        return shortPath(value.path);
      case 'bytes': {
        const { length } = value.bytes;
        const hex = value.bytes.subarray(0, this.limits.bytes).toString('hex');
        return `<${length} bytes${hex && `: ${hex}`}${length > this.limits.bytes ? '…' : ''}>`;
      }
      case 'enum':
        return value.name;
      case 'flags':
        return value.names.join('|') || '0';
      case 'list':
        return `[${this.some(value.items, (item) => this.value(item))}]`;
      case 'struct':
        return `(${this.fields(value.fields)})`;
      case 'record':
        return `{${this.fields(value.fields)}}`;
      case 'map':
        return `{${this.some(value.entries, ([key, each]) => `${this.value(key)}: ${this.value(each)}`)}}`;
    }
  }

  private some<T>(items: readonly T[], show: (item: T) => string): string {
    const shown = items.slice(0, this.limits.items).map(show);
    return [...shown, ...(shown.length < items.length ? [`… ${items.length - shown.length} more`] : [])].join(', ');
  }
}

/** An identifier is quoted only if it could be misread. */
function bare(id: string): string {
  return /^[\p{L}\p{N}#&@._+/-]+$/u.test(id) ? id : safeJson(id);
}

function cut(text: string, length: number, show = (kept: string): string => kept): string {
  return text.length > length ? `${show(text.slice(0, length))}… ${text.length - length} more` : show(text);
}
