import { createHash } from 'node:crypto';
import { ConnectionInterfaceAvatars } from '../../../../../src/spec';
import type { User } from '../../user';

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg==';

/** A PNG of one pixel, padded to a size in bytes. */
export function picture(size: number) {
  const data = Buffer.alloc(size, size % 251);
  data.write(PIXEL, 'base64');
  return { data, token: createHash('sha1').update(data).digest('hex') };
}

/** Waits until the contact has had this avatar token, or any that is not empty, and fetches the image. */
export async function avatarOf(user: User, id: string, wanted?: string) {
  const { handle } = await user.contact(id);
  const matches = ([contact, token]: readonly unknown[]) => contact === handle && (wanted ? token === wanted : !!token);
  await user.wire.waitFor('AvatarUpdated', matches);
  await user.connection.call(ConnectionInterfaceAvatars, 'RequestAvatars', [[handle]]);
  const [, token, data, mimeType] = await user.wire.waitFor('AvatarRetrieved', matches);
  return { token, data: Buffer.from(data as Uint8Array), mimeType };
}
