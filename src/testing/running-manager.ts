/** A connection manager under test. */
export interface RunningManager {
  readonly name: string;
  /** Its unique name on the bus. */
  readonly owner: string;
  /** Disconnects its connections and ends it. Called once. Resolves with each thing that was wrong, in words. */
  stop(): Promise<string[]>;
}

export const leakedObject = (path: string): string => `the object ${path} is still on the bus`;
