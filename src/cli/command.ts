/** One subcommand of `telepathy-ts`. */
export interface Command {
  /** What `--help` prints. */
  readonly usage: string;
  /** Resolves to the exit status. A thrown error is shown to the user, without its stack. */
  run(args: string[]): Promise<number>;
}

/** The command line makes no sense. The user is pointed to `--help`. */
export class UsageError extends Error {}
