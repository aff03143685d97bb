import { method, signal, type Descriptor } from '../spec/descriptor';
import type { Variant, VariantMap } from '../spec/variant';

// The interfaces that the D-Bus specification itself defines.

const none = { methods: {}, signals: {}, properties: {}, contactAttributes: {} };

export const Properties = {
  ...none,
  name: 'org.freedesktop.DBus.Properties',
  methods: {
    Get: method<[interface_: string, name: string], Variant>({ Interface: 's', Name: 's' }, { Value: 'v' }),
    GetAll: method<[interface_: string], VariantMap>({ Interface: 's' }, { Values: 'a{sv}' }),
    Set: method<[interface_: string, name: string, value: Variant]>({ Interface: 's', Name: 's', Value: 'v' }),
  },
  signals: {
    PropertiesChanged: signal<[interface_: string, changed: VariantMap, invalidated: readonly string[]]>({
      Interface: 's',
      Changed: 'a{sv}',
      Invalidated: 'as',
    }),
  },
} as const satisfies Descriptor;

export const Introspectable = {
  ...none,
  name: 'org.freedesktop.DBus.Introspectable',
  methods: { Introspect: method<[], string>({}, { XML: 's' }) },
} as const satisfies Descriptor;

export const Peer = {
  ...none,
  name: 'org.freedesktop.DBus.Peer',
  methods: { Ping: method<[]>({}), GetMachineId: method<[], string>({}, { Id: 's' }) },
} as const satisfies Descriptor;

export const BusDaemon = {
  ...none,
  name: 'org.freedesktop.DBus',
  methods: {
    Hello: method<[], string>({}, { Name: 's' }),
    RequestName: method<[name: string, flags: number], number>({ Name: 's', Flags: 'u' }, { Result: 'u' }),
    ReleaseName: method<[name: string], number>({ Name: 's' }, { Result: 'u' }),
    ListNames: method<[], readonly string[]>({}, { Names: 'as' }),
    ListActivatableNames: method<[], readonly string[]>({}, { Names: 'as' }),
    NameHasOwner: method<[name: string], boolean>({ Name: 's' }, { Owned: 'b' }),
    GetNameOwner: method<[name: string], string>({ Name: 's' }, { Owner: 's' }),
    GetConnectionUnixProcessID: method<[name: string], number>({ Name: 's' }, { Process: 'u' }),
    StartServiceByName: method<[name: string, flags: number], number>({ Name: 's', Flags: 'u' }, { Result: 'u' }),
    AddMatch: method<[rule: string]>({ Rule: 's' }),
    RemoveMatch: method<[rule: string]>({ Rule: 's' }),
    ReloadConfig: method<[]>({}),
  },
  signals: {
    NameOwnerChanged: signal<[name: string, oldOwner: string, newOwner: string]>({ Name: 's', Old: 's', New: 's' }),
  },
} as const satisfies Descriptor;
