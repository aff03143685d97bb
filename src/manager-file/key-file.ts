/** A `key=value` line. The value still has its escapes, because how to read them depends on its type. */
export interface Entry {
  readonly key: string;
  readonly value: string;
  readonly line: number;
}

export interface Group {
  readonly line: number;
  readonly entries: Map<string, Entry>;
}

const isBlank = (character: string | undefined): boolean => character === ' ' || character === '\t';

/** Other white space, such as a no-break space, belongs to the value. */
function trim(text: string): string {
  let [start, end] = [0, text.length];
  while (isBlank(text[start])) start++;
  while (end > start && isBlank(text[end - 1])) end--;
  return text.slice(start, end);
}

/** A file in the syntax of the Desktop Entry Specification. Whatever it throws or notes starts with `file:line:`. */
export class KeyFile {
  readonly groups = new Map<string, Group>();
  /** What was ignored, and why. */
  readonly warnings: string[] = [];

  constructor(
    text: string,
    private readonly file: string,
  ) {
    let group: Group | undefined;
    for (const [index, raw] of text.split(/\r\n?|\n/).entries()) {
      const [line, content] = [index + 1, raw.trimStart()];
      if (content.includes('\0')) this.fail(line, 'this line has a NUL character; save the file as UTF-8');
      if (content === '' || content.startsWith('#')) continue;
      if (content.startsWith('[')) group = this.openGroup(content.trimEnd(), line);
      else this.addEntry(group, content, line);
    }
  }

  fail(line: number, reason: string): never {
    throw new Error(`${this.file}:${line}: ${reason}`);
  }

  warn(line: number, reason: string): void {
    this.warnings.push(`${this.file}:${line}: ${reason}`);
  }

  /** As in GLib, which other clients read these files with, a repeated group goes on and a repeated key replaces. */
  private openGroup(content: string, line: number): Group {
    const name = /^\[([^[\]]+)\]$/.exec(content)?.[1]?.trim();
    if (!name) this.fail(line, 'a group header is a name in square brackets, alone on its line');
    const group = this.groups.get(name) ?? { line, entries: new Map() };
    this.groups.set(name, group);
    return group;
  }

  private addEntry(group: Group | undefined, content: string, line: number): void {
    const equals = content.indexOf('=');
    if (equals < 1) this.fail(line, 'expected key=value, a [group] or a # comment');
    const key = content.slice(0, equals).trimEnd();
    if (!group) this.fail(line, `'${key}' comes before the first [group]`);
    const earlier = group.entries.get(key);
    if (earlier) this.warn(line, `'${key}' replaces the one on line ${earlier.line}`);
    group.entries.set(key, { key, value: trim(content.slice(equals + 1)), line });
  }
}
