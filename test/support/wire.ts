import type { Bus } from '../../src';
import { SignalLog } from '../../src/testing/signal-log';

export type { Heard } from '../../src/testing';

/** Below Jest's own limit, so that a failure says what it waited for. */
export const PATIENCE_MS = 55_000;

/** The kit's log of signals and replies, for a client that a test has connected itself. */
export type Wire = SignalLog;
export const Wire = { tap: (bus: Bus) => SignalLog.tap(bus, PATIENCE_MS) };
