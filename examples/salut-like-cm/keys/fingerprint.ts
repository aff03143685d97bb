import { createHash, type X509Certificate } from 'node:crypto';

/** Names a key: the SHA-256 of its SubjectPublicKeyInfo, in lower-case hexadecimal. */
export type Fingerprint = string;

/**
 * A relay chooses the key that each side sees, so any two that give equal codes would serve it, and finding them takes
 * only the square root of the number of codes. Fifty digits make that 2^83 tries.
 */
const CODE_DIGITS = 50;

export function fingerprintOf(certificate: X509Certificate): Fingerprint {
  return createHash('sha256')
    .update(certificate.publicKey.export({ type: 'spki', format: 'der' }))
    .digest('hex');
}

export function isFingerprint(value: unknown): value is Fingerprint {
  return typeof value === 'string' && /^[0-9a-f]{64}$/.test(value);
}

/** What two users compare, in groups of five digits. It is the same whichever key is one's own. */
export function safetyCode(one: Fingerprint, other: Fingerprint): string {
  const hash = createHash('sha256')
    .update(['salut-like-cm safety code 1', ...[one, other].sort()].join(' '))
    .digest('hex');
  const digits = BigInt(`0x${hash}`).toString().padStart(CODE_DIGITS, '0').slice(-CODE_DIGITS);
  return digits.replace(/\d{5}(?!$)/g, '$& ');
}
