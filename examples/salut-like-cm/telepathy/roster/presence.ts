import { ConnectionPresenceType as Type, type Presence } from 'telepathy-ts';
import type { Profile } from '../../contacts/profile';

export const STATUSES = {
  available: { type: Type.Available },
  away: { type: Type.Away },
  dnd: { type: Type.Busy },
  offline: { type: Type.Offline },
} as const;

export type StatusName = keyof typeof STATUSES;

export function presenceOf({ status, statusMessage }: Profile): Presence<StatusName> {
  return { status: status === 'avail' ? 'available' : status, message: statusMessage };
}

export function profileOf({ status, message }: Required<Presence<StatusName>>): Partial<Profile> {
  return { status: status === 'away' || status === 'dnd' ? status : 'avail', statusMessage: message };
}
