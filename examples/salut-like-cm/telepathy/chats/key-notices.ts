import type { Fingerprint } from '../../keys/fingerprint';
import type { Verdict } from '../../keys/known-keys';

/** What to tell the user of a contact who has come with `key`, or with none, if anything. */
export function keyNotice(name: string, verdict: Verdict, key: Fingerprint | undefined): string | undefined {
  switch (verdict) {
    case 'changed':
      return `The key of ${name} has changed. They may have reinstalled, or someone else may be using their name.`;
    case 'gone':
      return `The key of ${name} has disappeared, so this chat can no longer be encrypted. Someone else may be using their name.`;
    case 'blocked':
      return `The key that you verified for ${name} has ${key ? 'changed' : 'disappeared'}. Nothing is sent or accepted until you verify a new key or forget the old one.`;
    default:
      return undefined;
  }
}
