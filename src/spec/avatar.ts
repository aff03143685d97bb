export interface Avatar {
  readonly data: Uint8Array;
  /** Empty if it is not known. */
  readonly mimeType: string;
}

/** In pixels. */
export interface ImageSize {
  readonly width: number;
  readonly height: number;
}

/** What the user's avatar must be like. A number that is zero or absent sets no limit. */
export interface AvatarRequirements {
  /** In lower case, the preferred one first. */
  readonly mimeTypes: readonly string[];
  readonly minSize?: ImageSize;
  readonly recommendedSize?: ImageSize;
  readonly maxSize?: ImageSize;
  readonly maxBytes?: number;
}
