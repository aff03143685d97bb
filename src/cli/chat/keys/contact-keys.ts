import { TelepathyError, type Connection } from '../../../client';
import { Keys1, type KnownKey } from './generated';

export interface ContactKey {
  readonly id: string;
  /** Empty if they last came without a key. */
  readonly safetyCode: string;
  readonly verified: boolean;
  /** The user verified another key, so nothing passes. */
  readonly blocked: boolean;
}

/** The keys that the connection knows, through salut-like-cm's own interface. */
export class ContactKeys {
  constructor(private readonly connection: Connection) {}

  get isSupported(): boolean {
    return this.connection.hasInterface(Keys1);
  }

  async list(): Promise<ContactKey[]> {
    return (await this.connection.call(Keys1, 'ListKeys', [])).map(fromStruct);
  }

  async get(id: string): Promise<ContactKey | undefined> {
    try {
      return fromStruct(await this.connection.call(Keys1, 'GetKey', [id]));
    } catch (error) {
      if (error instanceof TelepathyError && error.code === 'DoesNotExist') return undefined;
      throw error;
    }
  }

  /** Fails with Cert.FingerprintMismatch unless that is the code of the key that they have now. */
  verify(id: string, safetyCode: string): Promise<void> {
    return this.connection.call(Keys1, 'VerifyKey', [id, safetyCode]);
  }

  forget(id: string): Promise<void> {
    return this.connection.call(Keys1, 'ForgetKey', [id]);
  }

  watch(changed: (id: string) => void): void {
    if (this.isSupported) this.connection.subscribe(Keys1, 'KeyChanged', changed);
  }
}

function fromStruct([id, , safetyCode, verified, blocked]: KnownKey): ContactKey {
  return { id, safetyCode, verified, blocked };
}
