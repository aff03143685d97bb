import { replaceForbidden } from '../xmpp/xml-text';
import { RoomError } from './room-error';

export const SETTING_NAMES = ['subject', 'title', 'description'] as const;
export const MAX_SETTING_BYTES = 4096;

export type SettingName = (typeof SETTING_NAMES)[number];
export type SettingValues = Partial<Record<SettingName, string>>;

/** One edit. Of two with the same name, every member keeps the same one. */
export interface Setting {
  readonly name: SettingName;
  readonly value: string;
  readonly author: string;
  /** The author's time in milliseconds since the epoch. */
  readonly time: number;
  /** That time, raised above the version that the edit replaces: a slow clock cannot make an edit lose to its past. */
  readonly version: number;
}

/** A last-writer-wins register for each setting. Merging is commutative and idempotent, so members converge. */
export class RoomSettings {
  private readonly settings = new Map<SettingName, Setting>();

  get all(): Setting[] {
    return [...this.settings.values()];
  }

  /**
   * The edits that would set these values. They take effect when merged.
   * @throws RoomError for a value that the others would refuse.
   */
  draft(values: SettingValues, author: string, time: number): Setting[] {
    return SETTING_NAMES.flatMap((name) => {
      if (values[name] === undefined) return [];
      // As the others will read it.
      const value = replaceForbidden(values[name]);
      const version = Math.max(time, (this.settings.get(name)?.version ?? 0) + 1);
      if (Buffer.byteLength(value) > MAX_SETTING_BYTES) {
        throw new RoomError('invalid', `a room's ${name} is at most ${MAX_SETTING_BYTES} bytes`);
      }
      if (!Number.isSafeInteger(version)) throw new RoomError('unavailable', `the ${name} has run out of versions`);
      return [{ name, value, author, time, version }];
    });
  }

  /** Returns the edits that won. */
  merge(edits: readonly Setting[]): Setting[] {
    const winners = new Map<SettingName, Setting>();
    for (const edit of edits) {
      const held = this.settings.get(edit.name);
      if (held && !beats(edit, held)) continue;
      this.settings.set(edit.name, edit);
      winners.set(edit.name, edit);
    }
    return [...winners.values()];
  }
}

function beats(edit: Setting, held: Setting): boolean {
  const key = (['version', 'author', 'value', 'time'] as const).find((each) => edit[each] !== held[each]);
  return key !== undefined && edit[key] > held[key];
}
