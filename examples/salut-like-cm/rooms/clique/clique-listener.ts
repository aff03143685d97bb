/** Hears what happens in a room. Each method may call `send` and `leave`, and none is called after `leave`. */
export interface CliqueListener {
  /** An id is taken: we are a group of one. Called again after each reset. */
  ready(): void;
  /** Others became members. No two members have the same name, and none has ours. */
  joined(names: readonly string[]): void;
  /** Members are gone. At a reset, all of them are. */
  left(names: readonly string[], reason: 'left' | 'failed'): void;
  /** A message on stream 0, in causal order, between its sender's `joined` and `left`. */
  message(sender: string, payload: Buffer): void;
  /** A message on any other stream, in the same order. */
  data?(sender: string, stream: number, payload: Buffer): void;
}
