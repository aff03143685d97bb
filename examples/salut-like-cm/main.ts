#!/usr/bin/env node
import { getHeapStatistics, setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { BaseConnectionManager, runConnectionManager } from 'telepathy-ts';
import { gcHeadroom } from './files/gc-headroom';
import { LinkLocalProtocol } from './link-local-protocol';

/** Milliseconds from the start until an account is well and truly online. */
const SETTLED = 15_000;

class LinkLocalManager extends BaseConnectionManager {
  readonly name = 'salut_like';
  readonly protocols = [new LinkLocalProtocol()];
}

// V8 calls on its best compiler so early that a burst of messages costs more in compiling than it saves. And for a heap
// this small, waking other threads costs more than collecting. Flags come and go, so other versions of Node get none.
const V8_FLAGS: Readonly<Record<number, string>> = {
  20: '--interrupt-budget=1000000 --no-parallel-scavenge',
  24: '--invocation-count-for-turbofan=30000 --no-osr-from-maglev --no-parallel-scavenge',
};
const major = parseInt(process.versions.node);
const flags = V8_FLAGS[major];
if (flags) setFlagsFromString(flags);

// Starting and going online leave some 7 MB that Node 24 gives back only after a full collection, and a quiet daemon
// never needs one.
if (major === 24) {
  setTimeout(() => {
    setFlagsFromString('--expose-gc');
    runInNewContext('gc()');
  }, SETTLED).unref();
}

// Full collections would halve the speed of a large file. V8 reads this flag afresh after each one, and takes zero to
// mean that the choice is its own.
gcHeadroom.on('wanted', (bytes) => {
  setFlagsFromString(`--heap-growing-percent=${Math.ceil((100 * bytes) / getHeapStatistics().used_heap_size)}`);
});

void runConnectionManager(new LinkLocalManager());
