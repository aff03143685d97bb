import { ChannelTextMessageType, TelepathyError, type Channel, type ReceivedMessage } from '../../../client';
import { printable } from '../../../log/printable';
import { typedId } from '../people/recipient';
import type { Screen } from '../terminal/screen';
import type { Printed } from '../terminal/terminal';
import type { ContactKey, ContactKeys } from './contact-keys';
import { describeExposure, isEncrypted } from './encryption';

/** Tells the user how well their chats with one person are protected, and when that changes. */
export class Protection {
  /** The latest chat with each contact. */
  private readonly chats = new Map<string, Channel>();
  private readonly known = new Map<string, ContactKey | undefined>();

  /** @param changed - The mark of a contact may have changed. */
  constructor(
    private readonly keys: ContactKeys,
    private readonly screen: Screen,
    private readonly changed: (id: string) => void,
  ) {
    keys.watch((id) => {
      if (this.chats.has(id)) void this.refresh(id);
    });
  }

  follow(chat: Channel): void {
    const id = chat.targetId;
    const previous = this.chats.get(id);
    const [before, now] = [previous && isEncrypted(previous), isEncrypted(chat)];
    this.chats.set(id, chat);
    if (now === false && before !== false) {
      this.screen.note(`The chat with ${printable(id)} is unencrypted: others on the network can read it.`);
    }
    if (now && before === false) this.screen.note(`The chat with ${printable(id)} is now encrypted.`);
    this.changed(id);
    if (this.keys.isSupported) void this.refresh(id);
  }

  /** What to warn of in the prompt, if anything. */
  markOf(id: string): string | undefined {
    const chat = this.chats.get(id);
    return this.known.get(id)?.blocked ? 'blocked' : chat && describeExposure(chat);
  }

  /** A channel's claim never rises, so it takes a new one to show that a contact has gained a key. */
  isOutdated(chat: Channel): boolean {
    const key = this.known.get(chat.targetId);
    return isEncrypted(chat) === false && !!key?.safetyCode && !key.blocked;
  }

  /** The daemon writes these in the user's own name, which no contact can do. */
  isKeyNotice({ target }: Channel, { type, sender }: ReceivedMessage): boolean {
    return this.keys.isSupported && type === ChannelTextMessageType.Notice && !!target && !!sender && sender !== target;
  }

  showKeyNotice({ targetId }: Channel, text: string, done: Printed): void {
    this.screen.warn(`${printable(text)}\n${advice(targetId)}`, done);
  }

  /** A further line for a send that failed, if the user can do something about it. */
  adviceOn(id: string, error: unknown): string {
    const isBlock = error instanceof TelepathyError && error.code === 'Cert.FingerprintMismatch';
    return isBlock && this.keys.isSupported ? `\n${advice(id)}` : '';
  }

  private async refresh(id: string): Promise<void> {
    // Only a mark depends on it. What is wrong with the store is said when a message fails for it.
    this.known.set(id, await this.keys.get(id).catch(() => undefined));
    this.changed(id);
  }
}

function advice(id: string): string {
  return `/verify ${typedId(id)} checks the key that they have now. /forget ${typedId(id)} starts afresh.`;
}
