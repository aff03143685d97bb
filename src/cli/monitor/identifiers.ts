import { Channel, Connection, type HandleType } from '../../spec';
import type { Fields, HandleValue, Value } from './entry';
import { RecentMap } from './recent-map';

const MAX_HANDLES = 100_000;
const MAX_ID_LENGTH = 1024;
/** How many handles are asked for singly, when a connection refuses them together because one is bad. */
const MAX_RETRIES = 16;

const CONTACT_ID = `${Connection.name}/contact-id`;

/** The fields that hold a handle, and the neighbours that hold its identifier. */
const ID_FIELDS = new Map([
  [`${Channel.name}.TargetHandle`, `${Channel.name}.TargetID`],
  [`${Channel.name}.InitiatorHandle`, `${Channel.name}.InitiatorID`],
  ['TargetHandle', 'TargetID'],
  ['InitiatorHandle', 'InitiatorID'],
  ['SelfHandle', 'SelfID'],
  ['Self_Handle', 'Self_ID'],
  ['message-sender', 'message-sender-id'],
]);

/** Asks a connection for identifiers. Resolves to undefined if it does not give them. */
export type Inspect = (type: HandleType, handles: number[]) => Promise<readonly string[] | undefined>;

/** What one connection's handles stand for. */
export class Identifiers {
  private readonly ids = new RecentMap<string, string>(MAX_HANDLES);

  /** Notes the identifiers that a message gives itself, which saves asking a connection that may be gone by now. */
  glean(fields: Fields): void {
    for (const [name, value] of fields) {
      const idField = ID_FIELDS.get(name);
      if (idField) this.note(value, fields.find(([each]) => each === idField)?.[1]);
      this.gleanValue(value, name);
    }
  }

  /** Fills in each handle's `id`, as far as it can be found. */
  async resolve(handles: readonly HandleValue[], inspect: Inspect): Promise<void> {
    const unknown = handles.filter(({ type, handle }) => !this.ids.has(`${type} ${handle}`));
    for (const type of new Set(unknown.map((each) => each.type))) {
      const wanted = [...new Set(unknown.filter((each) => each.type === type).map(({ handle }) => handle))];
      const ask = async (some: number[]): Promise<boolean> => {
        const ids = await inspect(type, some);
        some.forEach((handle, index) => this.note({ kind: 'handle', type, handle }, ids?.[index]));
        return ids !== undefined;
      };
      if ((await ask(wanted)) || wanted.length === 1) continue;
      await Promise.all(wanted.slice(0, MAX_RETRIES).map((handle) => ask([handle])));
    }
    for (const each of handles) each.id = this.ids.get(`${each.type} ${each.handle}`);
  }

  private gleanValue(value: Value, name = ''): void {
    if (typeof value !== 'object') return;
    if ('fields' in value) this.glean(value.fields);
    if (value.kind === 'list') for (const item of value.items) this.gleanValue(item);
    if (value.kind !== 'map') return;
    for (const [key, each] of value.entries) {
      if (name === 'contact-ids' || name.endsWith('Identifiers')) this.note(key, each);
      else if (typeof each === 'object' && each.kind === 'record') {
        this.note(key, each.fields.find(([field]) => field === CONTACT_ID)?.[1]);
      }
    }
  }

  /** The first word stands, so that a manager that contradicts itself shows it. */
  private note(handle: Value, id: Value | undefined): void {
    if (typeof handle !== 'object' || handle.kind !== 'handle' || typeof id !== 'string') return;
    const key = `${handle.type} ${handle.handle}`;
    if (id !== '' && id.length <= MAX_ID_LENGTH && !this.ids.has(key)) this.ids.set(key, id);
  }
}
