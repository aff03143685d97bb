import type { Fingerprint } from '../../keys/fingerprint';
import type { Verdict } from '../../keys/known-keys';
import type { Security } from '../../xmpp/security';

/** Tells one chat, once, of each change to its contact's key. */
export class KeyNotices {
  /** What the chat has last had a chance to tell of. */
  private last?: { readonly key: Fingerprint | undefined; readonly blocked: boolean };
  private recording = false;

  constructor(
    private readonly name: string,
    private readonly security: Security,
    private readonly tell: (text: string) => void,
  ) {}

  /** As `review`, but cheap enough for every message. */
  follow(key: Fingerprint | undefined): void {
    if (!this.last || this.last.key !== key) this.review(key);
  }

  /** Records that the contact has `key` now, or none, and tells of it if that is news. */
  review(key: Fingerprint | undefined): void {
    if (this.recording) return;
    const { name, security, last } = this;
    const verdict = this.record(key);
    const blocked = verdict === 'blocked';
    const moved = last !== undefined && last.key !== key;
    this.last = { key, blocked };

    if (blocked) {
      if (moved || !last?.blocked) this.tell(whyBlocked(name, key, security.problemWith(name)));
    } else if (security.standingWith(name, key).verified) {
      if (moved && last.blocked) this.tell(`${name} has the key that you verified again, so messages go on.`);
    } else if (verdict === 'changed' || verdict === 'gone' || (moved && last.key)) {
      // The verdict is given once, and another daemon of the user's may have had it.
      const change = key ? 'changed' : 'disappeared, so this chat can no longer be encrypted';
      this.tell(
        `The key of ${name} has ${change}. They may have reinstalled, or someone else may be using their name.`,
      );
    }
  }

  /** Recording a change has the chat review its key, which must not tell of that change a second time. */
  private record(key: Fingerprint | undefined): Verdict {
    this.recording = true;
    try {
      return this.security.see(this.name, key);
    } finally {
      this.recording = false;
    }
  }
}

function whyBlocked(name: string, key: Fingerprint | undefined, problem: string | undefined): string {
  if (problem) return `Nothing is sent to ${name} or accepted from them: ${problem}`;
  const change = `The key that you verified for ${name} has ${key ? 'changed' : 'disappeared'}.`;
  return `${change} Nothing is sent or accepted until you verify a new key or forget the old one.`;
}
