import { createHash } from 'node:crypto';
import { TelepathyError, type AvatarRequirements, type IdentifiedAvatar } from 'telepathy-ts';
import { PRESENCE_SERVICE, type Profile } from '../../contacts/profile';
import { MAX_ATTACHMENT_BYTES } from '../../dns-sd/dns-sd';
import type { Network } from '../../network/network';
import type { Limits } from '../../scheduling/budget';
import { Slots } from '../../scheduling/slots';
import { telepathyErrorOf } from '../telepathy-error-of';

export const AVATAR_REQUIREMENTS: AvatarRequirements = {
  mimeTypes: ['image/png', 'image/jpeg', 'image/gif'],
  recommendedSize: { width: 64, height: 64 },
  maxBytes: MAX_ATTACHMENT_BYTES,
};

/** A client asks for everyone's picture at once, and more answers than this would overflow a socket's buffer. */
export const MAX_FETCHES: Limits = { total: 4, perHost: 2 };

/** No type travels with an image, so we go by its first bytes, written here in hexadecimal. */
const SIGNATURES: readonly (readonly [mimeType: string, start: RegExp])[] = [
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^474946383[79]61/],
  ['image/webp', /^52494646.{8}57454250/],
  ['image/bmp', /^424d/],
];

/** Avatars on the wire: the image is the service's NULL record, and its SHA-1, in TXT, is the token. */
export class Avatars {
  private readonly slots = new Slots(MAX_FETCHES);

  constructor(private readonly network: Network) {}

  /** Returns the token, which is empty for no image. */
  publish(image: Uint8Array | undefined): string {
    const data = image && Buffer.from(image);
    const avatarHash = data ? hashOf(data) : '';
    this.network.attach(data);
    this.network.describe({ avatarHash });
    return avatarHash;
  }

  /** Anyone can answer for any name, so only an image with the announced hash is taken. */
  fetch(name: string, signal: AbortSignal): Promise<IdentifiedAvatar | undefined> {
    const { contacts, dnsSd } = this.network;
    return this.slots.run(contacts.hostOf(name), async () => {
      if (contacts.isOwnName(name)) return undefined;
      const contact = contacts.get(name);
      if (!contact?.online) throw new TelepathyError('Offline', `${name} is offline`);
      const token = avatarTokenOf(contact.profile);
      if (!token) return undefined;

      const accepts = (data: Buffer): boolean => hashOf(data) === token;
      const data = await dnsSd
        .fetchAttachment({ name, type: PRESENCE_SERVICE }, accepts, signal)
        .catch((error: unknown) => {
          throw telepathyErrorOf(error);
        });
      return { data, token, mimeType: mimeTypeOf(data) };
    });
  }
}

/** Clients name cache files after tokens, so anything but a SHA-1 counts as no avatar. */
export function avatarTokenOf({ avatarHash }: Pick<Profile, 'avatarHash'>): string {
  return /^[\da-f]{40}$/i.test(avatarHash) ? avatarHash.toLowerCase() : '';
}

/** Empty if the format is not known. */
export function mimeTypeOf(image: Buffer): string {
  const start = image.toString('hex', 0, 12);
  return SIGNATURES.find(([, signature]) => signature.test(start))?.[0] ?? '';
}

function hashOf(image: Buffer): string {
  return createHash('sha1').update(image).digest('hex');
}
