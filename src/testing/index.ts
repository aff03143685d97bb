// For the tests of a connection manager, under any test runner.

export type { ManagerCommand } from './manager-process';
export type { ExpectOptions, SignalLog } from './signal-log';
export type { SignalPattern } from './signal-pattern';
export type { Heard } from './tap-bus';
export { TestBed } from './test-bed';
export type { TestBedOptions } from './test-bed';
