import { ConnectionMixin, TelepathyError, type Implementation } from 'telepathy-ts';
import { safetyCode } from '../../keys/fingerprint';
import type { KnownKey } from '../../keys/known-keys';
import type { Keys } from '../../keys/open-keys';
import { StoreError } from '../../keys/store-error';
import { Keys1, type KnownKey as KeyStruct } from './generated';

/** Lets clients list, verify and forget the keys of contacts. */
export class KeysMixin extends ConnectionMixin {
  private started?: Keys;

  private readonly dbus: Implementation<typeof Keys1> = this.implement(Keys1, {
    OwnFingerprint: () => this.started?.identity.fingerprint ?? '',
    ListKeys: () => withStoreErrors(() => this.keys.known.list().map((known) => this.structOf(known))),
    GetKey: (id) => this.structOf(this.knownOf(id)),
    VerifyKey: (id, compared) => withStoreErrors(() => this.verify(id, compared)),
    ForgetKey: (id) => withStoreErrors(() => this.keys.known.forget(id)),
  });

  start(keys: Keys): void {
    this.started = keys;
    keys.known.watch((name) => this.dbus.emit('KeyChanged', name), this.connection.signal);
  }

  private get keys(): Keys {
    this.connection.checkConnected();
    if (!this.started) throw new TelepathyError('Disconnected', 'the connection is not up');
    return this.started;
  }

  /** The key may have changed since the client showed it, so the client must say which one it showed. */
  private verify(id: string, compared: string): Promise<void> {
    const { name, key } = this.knownOf(id);
    if (key === undefined) throw new TelepathyError('EncryptionNotAvailable', `${name} no longer has a key`);
    const bare = (text: string): string => text.replace(/\s/g, '').toLowerCase();
    if (![key, safetyCode(key, this.keys.identity.fingerprint)].map(bare).includes(bare(compared))) {
      throw new TelepathyError('Cert.FingerprintMismatch', `that does not match the key that ${name} has now`);
    }
    return this.keys.known.verify(name, key);
  }

  private knownOf(id: string): KnownKey {
    const known = this.keys.known.get(id);
    if (!known) throw new TelepathyError('DoesNotExist', `no key is known for ${id}`);
    if (known.problem) throw new TelepathyError('NotAvailable', known.problem);
    return known;
  }

  private structOf({ name, key, verifiedKey, blocked }: KnownKey): KeyStruct {
    if (key === undefined) return [name, '', '', false, blocked];
    return [name, key, safetyCode(key, this.keys.identity.fingerprint), key === verifiedKey, blocked];
  }
}

async function withStoreErrors<T>(use: () => T | Promise<T>): Promise<T> {
  try {
    return await use();
  } catch (error) {
    throw error instanceof StoreError ? new TelepathyError('NotAvailable', error.message) : error;
  }
}
