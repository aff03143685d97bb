// The bus names of installed peers, for `services`: a bus of the lab starts no others.
import { MANAGER_PREFIX } from '../../src/spec/well-known-names';

export const HAZE = [`${MANAGER_PREFIX}haze`];
export const IDLE = [`${MANAGER_PREFIX}idle`];
export const MISSION_CONTROL = [
  'org.freedesktop.Telepathy.AccountManager',
  'org.freedesktop.Telepathy.MissionControl5',
];
