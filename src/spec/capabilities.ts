/** What can be done with someone. Whatever is left out cannot. */
export interface Capabilities {
  /** They can chat one to one. */
  readonly text?: boolean;
  /** They can be invited to chat rooms. */
  readonly rooms?: boolean;
  /** They can be sent any file, rather than only those for some service. */
  readonly files?: boolean;
  /** A file for them may carry a service name and metadata. */
  readonly fileMetadata?: boolean;
  /** The services of theirs that take files, such as `org.example.Chess`. */
  readonly fileServices?: readonly string[];
  /** The services of theirs that take stream tubes, such as `http`. For any service, name the type in `otherTypes`. */
  readonly streamTubeServices?: readonly string[];
  /** The same for D-Bus tubes, such as `org.example.Chess`. */
  readonly dbusTubeServices?: readonly string[];
  /** Any other types of channel that can be opened with them: see `ChannelType`. */
  readonly otherTypes?: readonly string[];
}
