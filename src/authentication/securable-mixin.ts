import { ChannelMixin, checkField, isOnBus, shape, TelepathyError } from '../core';
import { ChannelInterfaceSecurable } from '../spec/generated/channel-interface-securable';

/** How well something is protected on its way. What is left out does not hold. */
export interface Security {
  /** It crosses an encrypted connection, whoever is at the other end. */
  readonly encrypted?: boolean;
  /** It cannot be tampered with, and an authority or the user has vouched for the other end. */
  readonly verified?: boolean;
}

const SECURITY = shape.object({ encrypted: shape.optional('b'), verified: shape.optional('b') });

/**
 * Tells clients how well a channel is protected. No signal could take the claim back, so it is a promise about all that
 * the channel will ever carry. Where protection can vary, pass each message's to `check` or `admits`.
 *
 * @sealed
 */
export class SecurableMixin extends ChannelMixin {
  #claimed = { encrypted: false, verified: false };
  #isAttached = false;

  constructor(security: Security = {}) {
    super();
    this.claim(security);
    this.implement(ChannelInterfaceSecurable, { Encrypted: () => this.encrypted, Verified: () => this.verified }, [
      'Encrypted',
      'Verified',
    ]);
  }

  protected override attached(): void {
    this.#isAttached = true;
  }

  get encrypted(): boolean {
    return this.#claimed.encrypted;
  }

  get verified(): boolean {
    return this.#claimed.verified;
  }

  /** Replaces the claim, for a channel that finds out in `opening`. Throws once the channel has been announced. */
  claim(security: Security): void {
    checkField('security', security, SECURITY);
    if (this.#isOnBus || (this.#isAttached && this.channel.signal.aborted)) {
      throw new Error("a channel's security cannot change once clients have been told of it");
    }
    this.#claimed = { encrypted: security.encrypted ?? false, verified: security.verified ?? false };
  }

  /**
   * For a channel that must go on with less protection: closes it and announces it again, unread messages and all. The
   * claim keeps only what also holds of `security`, so it stays true of those messages.
   */
  reopenWith(security: Security): void {
    if (this.admits(security)) return;
    this.#claimed = {
      encrypted: this.encrypted && !!security.encrypted,
      verified: this.verified && !!security.verified,
    };
    if (this.#isOnBus) this.channel.reopen();
  }

  /** Whether the claim would still be true if the channel carried something with this protection. */
  admits(security: Security): boolean {
    return this.#shortfallOf(security) === undefined;
  }

  /** Throws EncryptionNotAvailable, or for want of verification EncryptionError, unless the channel `admits` it. */
  check(security: Security): void {
    const shortfall = this.#shortfallOf(security);
    if (shortfall === undefined) return;
    const code = shortfall === 'encrypted' ? 'EncryptionNotAvailable' : 'EncryptionError';
    throw new TelepathyError(code, `this channel carries only what is ${shortfall}`);
  }

  get #isOnBus(): boolean {
    return this.#isAttached && isOnBus(this.channel);
  }

  #shortfallOf(security: Security): keyof Security | undefined {
    checkField('security', security, SECURITY);
    if (this.encrypted && !security.encrypted) return 'encrypted';
    return this.verified && !security.verified ? 'verified' : undefined;
  }
}
