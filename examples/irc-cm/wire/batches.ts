import type { Line } from './line';

const MAX_OPEN_BATCHES = 100;
const HISTORY = ['chathistory', 'draft/chathistory', 'znc.in/playback'];

/** What a line's batches say of it. */
export interface Context {
  /** That of the command which it answers. */
  readonly label: string | undefined;
  readonly isHistory: boolean;
}

const NONE: Context = { label: undefined, isHistory: false };

/** Follows IRCv3's batches. Their lines are as good one by one, so none is held back. */
export class Batches {
  private readonly open = new Map<string, Context>();

  contextOf({ tags }: Line): Context {
    if (tags.size === 0) return NONE;
    const outer = this.open.get(tags.get('batch') ?? '') ?? NONE;
    return { label: tags.get('label') ?? outer.label, isHistory: outer.isHistory };
  }

  /** Takes a BATCH line. */
  update(line: Line): void {
    const [reference = '', type = ''] = line.params;
    const id = reference.slice(1);
    if (!reference.startsWith('+')) return void this.open.delete(id);
    const { label, isHistory } = this.contextOf(line);
    this.open.set(id, { label, isHistory: isHistory || HISTORY.includes(type) });
    const [oldest = ''] = this.open.keys();
    if (this.open.size > MAX_OPEN_BATCHES) this.open.delete(oldest);
  }
}
