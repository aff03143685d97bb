import { createPrivateKey, generateKeyPairSync, X509Certificate } from 'node:crypto';
import { statSync } from 'node:fs';
import { Logger, messageOf } from 'telepathy-ts';
import { fingerprintOf, type Fingerprint } from './fingerprint';
import { createStored, readStored } from './stored-file';

/** What an account proves itself with. `key` and `cert` are PEM, and named as Node's TLS options are. */
export interface Identity {
  readonly key: string;
  readonly cert: string;
  readonly fingerprint: Fingerprint;
  /** It could not be stored, so the next connection will have another. */
  readonly temporary: boolean;
}

/** PEM allows text before its first block. */
const HEADING = 'salut-like-cm identity, version 1';

const log = new Logger('keys');

/**
 * The identity that is stored at `path`, which is made on first use.
 * @throws StoreError if the file is there and cannot be used.
 */
export async function loadIdentity(path: string): Promise<Identity> {
  const stored = readStored(path, parse);
  if (stored) {
    // As after a careless restore from a backup.
    if (statSync(path).mode & 0o077) log.warning(`other users may be able to read ${path}: its mode should be 600`);
    return stored;
  }

  const text = generate();
  try {
    await createStored(path, text);
  } catch (error) {
    log.warning(`${messageOf(error)}: using a key for this connection only, so contacts will be told that it changed`);
  }
  // Of two daemons that start together, both use the key of the one that wrote first.
  return readStored(path, parse) ?? { ...parse(text), temporary: true };
}

function generate(): string {
  // The library takes longer to set itself up than a connection does, and an account needs it once.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { selfSign } = require('./self-sign') as typeof import('./self-sign');
  const { privateKey } = generateKeyPairSync('ed25519');
  return `${HEADING}\n${privateKey.export({ type: 'pkcs8', format: 'pem' }).toString()}${selfSign(privateKey).toString()}`;
}

function parse(text: string): Identity {
  if (!text.startsWith(`${HEADING}\n`)) throw new Error(`it does not start with "${HEADING}"`);
  const privateKey = createPrivateKey(text);
  const certificate = new X509Certificate(text);
  if (!certificate.checkPrivateKey(privateKey)) throw new Error('its certificate is for another key');
  return {
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
    cert: certificate.toString(),
    fingerprint: fingerprintOf(certificate),
    temporary: false,
  };
}
