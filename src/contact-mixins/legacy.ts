import { TelepathyError, type Handle, type Handlers } from '../core';
import type { Avatar, AvatarRequirements } from '../spec/avatar';
import type { ConnectionInterfaceAvatars } from '../spec/generated/connection-interface-avatars';

interface AvatarSource {
  /** Throws unless the connection is up and the handles are valid. */
  check(contacts: readonly Handle[]): void;
  tokenOf(contact: Handle): string | undefined;
  retrieve(contact: Handle): Promise<Avatar | undefined>;
}

type LegacyMethod = 'GetAvatarRequirements' | 'GetAvatarTokens' | 'RequestAvatar';

/** The members of Avatars that the spec deprecates. */
export function legacyAvatarMethods(
  { mimeTypes, minSize, maxSize, maxBytes = 0 }: AvatarRequirements,
  source: AvatarSource,
): Pick<Handlers<typeof ConnectionInterfaceAvatars>, LegacyMethod> {
  const uint16 = (pixels = 0): number => Math.min(pixels, 0xffff);
  return {
    GetAvatarRequirements: () =>
      [
        mimeTypes,
        uint16(minSize?.width),
        uint16(minSize?.height),
        uint16(maxSize?.width),
        uint16(maxSize?.height),
        maxBytes,
      ] as const,
    GetAvatarTokens: (contacts) => {
      source.check(contacts);
      return contacts.map((contact) => source.tokenOf(contact) ?? '');
    },
    RequestAvatar: async (contact) => {
      source.check([contact]);
      const avatar = await source.retrieve(contact);
      if (!avatar) throw new TelepathyError('NotAvailable', 'the contact has no avatar');
      return [avatar.data, avatar.mimeType] as const;
    },
  };
}
