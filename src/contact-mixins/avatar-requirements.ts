import { checkField, shape, TelepathyError } from '../core';
import type { Avatar, AvatarRequirements, ImageSize } from '../spec/avatar';
import type { PropertyValues } from '../spec/descriptor';
import type { ProtocolInterfaceAvatars } from '../spec/generated/protocol-interface-avatars';
import { imageSize } from './image-size';

const LIMIT = shape.optional('u');
const SIZE = shape.optional(shape.object({ width: LIMIT, height: LIMIT }));
const REQUIREMENTS = shape.object({
  mimeTypes: 'as',
  minSize: SIZE,
  recommendedSize: SIZE,
  maxSize: SIZE,
  maxBytes: LIMIT,
});

/** A checked copy. */
export function readRequirements(field: string, given: AvatarRequirements): AvatarRequirements {
  checkField(field, given, REQUIREMENTS);
  const copy = (size?: Partial<ImageSize>): ImageSize => ({ width: size?.width ?? 0, height: size?.height ?? 0 });
  return {
    mimeTypes: [...given.mimeTypes],
    minSize: copy(given.minSize),
    recommendedSize: copy(given.recommendedSize),
    maxSize: copy(given.maxSize),
    maxBytes: given.maxBytes ?? 0,
  };
}

/** The properties that a connection and its protocol both have. Zero stands for no limit. */
export function describeRequirements(
  requirements: AvatarRequirements,
): PropertyValues<typeof ProtocolInterfaceAvatars> {
  const { mimeTypes, minSize, recommendedSize, maxSize, maxBytes } = requirements;
  return {
    SupportedAvatarMIMETypes: mimeTypes,
    MinimumAvatarWidth: minSize?.width ?? 0,
    MinimumAvatarHeight: minSize?.height ?? 0,
    RecommendedAvatarWidth: recommendedSize?.width ?? 0,
    RecommendedAvatarHeight: recommendedSize?.height ?? 0,
    MaximumAvatarWidth: maxSize?.width ?? 0,
    MaximumAvatarHeight: maxSize?.height ?? 0,
    MaximumAvatarBytes: maxBytes ?? 0,
  };
}

/** Throws InvalidArgument, naming the requirement, unless the avatar meets them all. */
export function checkAvatar({ data, mimeType }: Avatar, requirements: AvatarRequirements): void {
  const { mimeTypes, minSize, maxSize, maxBytes } = requirements;
  const must = (what: string): Error => new TelepathyError('InvalidArgument', `an avatar must ${what}`);
  if (!mimeTypes.includes(mimeType)) throw must(`be ${mimeTypes.join(' or ')}, not '${mimeType}'`);
  if (data.length === 0) throw must('not be empty');
  if (maxBytes && data.length > maxBytes) throw must(`be at most ${maxBytes} bytes, not ${data.length}`);

  const size = imageSize(data);
  if (!size) return;
  for (const side of ['width', 'height'] as const) {
    const [min, max] = [minSize?.[side], maxSize?.[side]];
    if (min && size[side] < min) throw must(`have a ${side} of at least ${min} pixels, not ${size[side]}`);
    if (max && size[side] > max) throw must(`have a ${side} of at most ${max} pixels, not ${size[side]}`);
  }
}
