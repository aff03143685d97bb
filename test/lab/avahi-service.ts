import { type AvahiClient, UNSPECIFIED } from './avahi-client';
import { waitUntil } from './wait-until';

/** Keys with values, or the record's strings byte for byte. */
export type Txt = Record<string, string | Buffer> | (string | Buffer)[];

export interface ServiceDescription {
  name: string;
  port: number;
  txt?: Txt;
  /** `_presence._tcp` unless given. */
  type?: string;
}

const ESTABLISHED = 2;

/** A service that Avahi publishes on every link. */
export class AvahiService {
  private constructor(
    private readonly client: AvahiClient,
    private readonly group: string,
    /** The arguments that name the service: interface, protocol, flags, name, type and domain. */
    private readonly identity: unknown[],
  ) {}

  /** Tests call `Avahi.publish`. */
  static async publish(client: AvahiClient, description: Required<ServiceDescription>): Promise<AvahiService> {
    const { name, type, port, txt } = description;
    const identity = [UNSPECIFIED, UNSPECIFIED, 0, name, type, ''];
    const group = await client.call<string>('/', 'Server.EntryGroupNew');
    let [state, reason] = [0, ''];
    client.on('EntryGroup.StateChanged', (...change: [number, string]) => {
      [state, reason] = change;
      client.emit('change');
    });
    await client.call(group, 'EntryGroup.AddService', 'iiussssqaay', ...identity, '', port, encode(txt));
    await client.call(group, 'EntryGroup.Commit');
    await waitUntil(
      client,
      () => `Avahi to publish ${name}`,
      () => state >= ESTABLISHED,
    );
    if (state !== ESTABLISHED) throw new Error(`Avahi cannot publish ${name}: ${reason}`);
    return new AvahiService(client, group, identity);
  }

  /** Replaces the whole TXT record in place. */
  async update(txt: Txt): Promise<void> {
    await this.client.call(this.group, 'EntryGroup.UpdateServiceTxt', 'iiusssaay', ...this.identity, encode(txt));
  }

  /** Says goodbye. */
  async withdraw(): Promise<void> {
    await this.client.call(this.group, 'EntryGroup.Reset');
  }
}

function encode(txt: Txt): Buffer[] {
  const bytes = (text: string | Buffer) => (typeof text === 'string' ? Buffer.from(text) : text);
  if (Array.isArray(txt)) return txt.map(bytes);
  return Object.entries(txt).map(([key, value]) => Buffer.concat([bytes(`${key}=`), bytes(value)]));
}
