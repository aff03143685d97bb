/** What we use of Avahi's D-Bus API. The numbers are those of avahi-common/defs.h. */
import { method, signal, type Descriptor } from 'telepathy-ts/spec';

export const AVAHI = 'org.freedesktop.Avahi';
export const COLLISION_ERROR = `${AVAHI}.CollisionError`;

/** Any interface, or any protocol. */
export const UNSPECIFIED = -1;
export const Protocol = { IPv4: 0, IPv6: 1 } as const;
export const CLASS_IN = 1;
export const SERVER_RUNNING = 2;
export const GroupState = { Established: 2, Collision: 3, Failure: 4 } as const;
export const PublishFlag = { Unique: 1, NoProbe: 2, Update: 64 } as const;
/** Never ask a unicast DNS server. */
export const LOOKUP_MULTICAST = 2;

type Where = [index: number, protocol: number];
export type Item = [...Where, name: string, klass: number, type: number, rdata: Uint8Array, flags: number];

const WHERE = { interface: 'i', protocol: 'i' };
const KEY = { name: 's', clazz: 'q', type: 'q' };
const ITEM = { ...WHERE, ...KEY, rdata: 'ay', flags: 'u' };
const STATE_CHANGED = signal<[state: number, error: string]>({ state: 'i', error: 's' });
const NO_PROPERTIES = { properties: {}, contactAttributes: {} };

export const Server = {
  name: `${AVAHI}.Server`,
  methods: {
    GetHostNameFqdn: method<[], string>({}, { name: 's' }),
    GetNetworkInterfaceNameByIndex: method<[index: number], string>({ index: 'i' }, { name: 's' }),
    GetNetworkInterfaceIndexByName: method<[name: string], number>({ name: 's' }, { index: 'i' }),
    EntryGroupNew: method<[], string>({}, { path: 'o' }),
  },
  signals: { StateChanged: STATE_CHANGED },
  ...NO_PROPERTIES,
} as const satisfies Descriptor;

/** Since Avahi 0.8. `Server`'s browsers start at once, and may signal before the reply that names them. These wait. */
export const Server2 = {
  name: `${AVAHI}.Server2`,
  methods: {
    GetState: method<[], number>({}, { state: 'i' }),
    RecordBrowserPrepare: method<[...Where, name: string, klass: number, type: number, flags: number], string>(
      { ...WHERE, ...KEY, flags: 'u' },
      { path: 'o' },
    ),
  },
  signals: {},
  ...NO_PROPERTIES,
} as const satisfies Descriptor;

export const RecordBrowser = {
  name: `${AVAHI}.RecordBrowser`,
  methods: { Start: method<[]>({}), Free: method<[]>({}) },
  signals: { ItemNew: signal<Item>(ITEM), ItemRemove: signal<Item>(ITEM) },
  ...NO_PROPERTIES,
} as const satisfies Descriptor;

export const EntryGroup = {
  name: `${AVAHI}.EntryGroup`,
  methods: {
    AddRecord: method<
      [...Where, flags: number, name: string, klass: number, type: number, ttl: number, rdata: Uint8Array]
    >({ ...WHERE, flags: 'u', ...KEY, ttl: 'u', rdata: 'ay' }),
    Commit: method<[]>({}),
    Free: method<[]>({}),
  },
  signals: { StateChanged: STATE_CHANGED },
  ...NO_PROPERTIES,
} as const satisfies Descriptor;
