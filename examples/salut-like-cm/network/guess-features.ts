import type { Profile } from '../contacts/profile';
import { FILE_NS } from '../files/features';
import type { Features } from '../xmpp/peer-capabilities';

const LIBPURPLE: Features = new Set([FILE_NS.si, FILE_NS.siFiles, FILE_NS.bytestreams]);
const ICHAT: Features = new Set([FILE_NS.oob]);

/** Neither libpurple nor iChat announces a hash. Whoever else does not is taken to follow iChat, as Salut does. */
export function guessFeatures({ capsNode }: Pick<Profile, 'capsNode'>): Features {
  return capsNode === 'libpurple' ? LIBPURPLE : ICHAT;
}
