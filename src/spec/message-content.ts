/** What a message says, in either direction. */
export interface MessageContent {
  /** The plain text. It is empty in a message that has only attachments. */
  readonly text: string;
  /** The same with formatting. Nobody has filtered it. Beside an empty `text`, the plain text is made from it. */
  readonly html?: string;
  readonly attachments?: readonly Attachment[];
  /** The token of the message that this one corrects. A second correction names the original too. */
  readonly supersedes?: string;
  /** When the superseded message was sent. */
  readonly originalSent?: Date;
  /** When the superseded message was received. */
  readonly originalReceived?: Date;
  /** Its reader should not be alerted. */
  readonly silent?: boolean;
  /** Headers that the spec does not define, by name. */
  readonly headers?: Readonly<Record<string, HeaderValue>>;
}

/** A part of a message besides its text, such as an image or a vCard. */
export interface Attachment {
  /** A MIME type. It crosses the bus in lower case. */
  readonly contentType: string;
  /** A string for a format that is text, and bytes for any other. */
  readonly content: string | Uint8Array;
  /** What a `cid:` URI in the HTML calls it. */
  readonly identifier?: string;
  /** Attachments that share this are versions of one thing, the most faithful first. */
  readonly alternative?: string;
  /** It is a small version of the attachment with the same `alternative`. */
  readonly thumbnail?: boolean;
}

/** On the bus these are `s`, `b`, `u`, `x`, `ay` and `as`. */
export type HeaderValue = string | boolean | number | bigint | Uint8Array | readonly string[];

/** The kinds of `HeaderValue`. */
export type HeaderType = 'string' | 'boolean' | 'number' | 'bigint' | 'bytes' | 'strings';
