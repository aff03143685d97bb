// A file or a tube is as safe as the XMPP stream that arranged it: it is held to the same key, or to the lack of one.

import { foldCase } from '../dns-sd/names';
import type { Security } from '../xmpp/security';
import { SendError } from '../xmpp/send-error';
import type { Switchboard } from '../xmpp/switchboard';
import type { Route } from '../xmpp/xmpp-stream';

/** A contact, and the key that all our traffic with them must prove. Without one it is in the clear. */
export interface Terms {
  readonly contact: string;
  readonly key?: string;
}

/** A contact, with the addresses of our XMPP stream with them and the key that it proved, if any. */
export interface Party extends Terms, Route {}

/**
 * Finds the contact, dialling if need be. Rejects with a `SendError` unless they can be reached on these very terms: a
 * client may have been told of them.
 */
export async function locate(switchboard: Switchboard, { contact, key }: Terms): Promise<Party> {
  const { localAddress, remoteAddress } = await switchboard.route(contact);
  switchboard.security.check(contact, key);
  return { contact, localAddress, remoteAddress, key };
}

/** Calls `lapsed` if the policy comes to forbid these terms before `signal` aborts. Merely going offline is no cause. */
export function onLapse(
  security: Security,
  { contact, key }: Terms,
  signal: AbortSignal,
  lapsed: (why: SendError) => void,
): void {
  const changed = (name: string): void => {
    if (foldCase(name) !== foldCase(contact)) return;
    try {
      security.check(contact, key);
    } catch (error) {
      if (error instanceof SendError && error.isRefusal) lapsed(error);
    }
  };
  security.watch({ changed }, signal);
}
