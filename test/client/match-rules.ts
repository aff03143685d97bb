import type { Bus } from '../../src/client';
import { method, type VariantMap } from '../../src/spec';
import { noMembers } from '../support/buses';

const Stats = {
  ...noMembers,
  name: 'org.freedesktop.DBus.Debug.Stats',
  methods: { GetConnectionStats: method<[name: string], VariantMap>({ Name: 's' }, { Stats: 'a{sv}' }) },
};

/** How many match rules dbus-daemon itself holds for a connection. */
export async function matchRules(bus: Bus) {
  return (await bus.daemon.call(Stats, 'GetConnectionStats', [bus.uniqueName])).MatchRules!.value as number;
}
